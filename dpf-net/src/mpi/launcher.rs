//! What the launcher of this process says about its job.
//!
//! Under the launcher of another MPI, each process is rank 0 of 1 and would solve its own part
//! alone.

use crate::Error;

/// Variables that hold the number of processes. A process inherits those of every launcher around
/// it, so the ones that can run inside others come first. `SLURM_NTASKS` is left out, as it
/// describes the allocation and not the job.
const SIZES: [&str; 8] = [
    "OMPI_COMM_WORLD_SIZE",
    "MV2_COMM_WORLD_SIZE",
    "PMI_SIZE",
    "MP_PROCS",
    "JSM_NAMESPACE_SIZE",
    "PALS_LOCAL_SIZE",
    "FLUX_JOB_SIZE",
    "SLURM_STEP_NUM_TASKS",
];
/// Variables that hold the rank, for launchers that give no size.
const RANKS: [&str; 4] = ["PMIX_RANK", "PMI_RANK", "PALS_RANKID", "ALPS_APP_PE"];

#[derive(Debug)]
pub(super) struct Launcher {
    setting: String,
    is_of_several: bool,
}

impl Launcher {
    /// To be called before MPI starts, which sets such variables itself.
    pub(super) fn find(variable: impl Fn(&str) -> Option<String>) -> Option<Self> {
        let first = |names: &[&str], alone: u64| {
            names.iter().find_map(|name| {
                let value: u64 = variable(name)?.trim().parse().ok()?;
                Some(Self { setting: format!("{name}={value}"), is_of_several: value > alone })
            })
        };
        first(&SIZES, 1).or_else(|| first(&RANKS, 0))
    }

    /// Refuses a job that MPI finds to have one rank, if the launcher started several.
    pub(super) fn check(&self, size: usize) -> Result<(), Error> {
        if size > 1 || !self.is_of_several {
            return Ok(());
        }
        Err(Error::Config(format!(
            "the launcher started several processes ({}), but MPI finds only this one, which would \
             work alone; use the mpirun of the MPI that this was built with, or srun --mpi=pmix",
            self.setting
        )))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether a process that MPI finds alone may go on, if it has a launcher.
    fn accepts(settings: &str) -> Option<bool> {
        let pairs = settings.split(' ').filter_map(|setting| setting.split_once('='));
        let variable = |name: &str| Some(pairs.clone().find(|pair| pair.0 == name)?.1.to_owned());
        let launcher = Launcher::find(variable)?;
        assert!(launcher.check(4).is_ok());
        Some(launcher.check(1).is_ok())
    }

    #[test]
    fn only_the_innermost_launcher_counts() {
        for (settings, expected) in [
            ("PMI_SIZE=4 PMI_RANK=0", Some(false)),
            ("OMPI_COMM_WORLD_SIZE=4", Some(false)),
            ("SLURM_NTASKS=64 SLURM_STEP_NUM_TASKS=4", Some(false)),
            ("PMIX_RANK=2", Some(false)),
            ("PMIX_RANK=0", Some(true)),
            ("SLURM_STEP_NUM_TASKS=64 PMI_SIZE=64 PMI_RANK=7 OMPI_COMM_WORLD_SIZE=1", Some(true)),
            ("SLURM_STEP_NUM_TASKS=64 PMI_SIZE=1", Some(true)),
            ("SLURM_NTASKS=64 SLURM_PROCID=0", None),
            ("PMI_SIZE=", None),
        ] {
            assert_eq!(accepts(settings), expected, "{settings}");
        }
    }
}
