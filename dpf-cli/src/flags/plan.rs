//! A study plan with this site's flags, and where its result goes.

use super::output::save;
use super::{PrivacyFlags, ReportFlag, SolverFlags, TablesFlag};
use crate::exit::{Exit, Failure, refuse_if};
use crate::{files, spelling, terminal};
use dpf_study::{PlanResult, Report, StudyPlan};
use std::path::{Path, PathBuf};

pub(crate) fn read_plan(
    path: &Path,
    solver: &SolverFlags,
    privacy: &PrivacyFlags,
) -> Result<StudyPlan, Failure> {
    refuse_if(solver.no_finish, "a plan says how it is fitted; write no_finish = true in it")?;
    refuse_if(solver.no_working_sets, "--no-working-sets does not apply to a plan; leave it out")?;
    spelling::install_for_plans();
    let plan =
        StudyPlan::read(path)?.with_settings(solver.settings())?.with_backend(solver.backend());
    Ok(if privacy.privacy().is_some() {
        plan.private(|limits| privacy.apply(limits))?
    } else {
        plan
    })
}

pub(crate) struct PlanOutputs<'a> {
    pub(crate) json: bool,
    /// The folder for the models.
    pub(crate) models: Option<&'a Path>,
    pub(crate) tables: &'a TablesFlag,
    pub(crate) report: &'a ReportFlag,
}

/// The file name of an analysis's model. Its name may be any text, such as `../x`, so all but
/// letters, digits, `-` and `_` are percent-encoded.
fn model_file(analysis: &str) -> String {
    let safe = |character: char| match character {
        _ if character.is_alphanumeric() || "-_".contains(character) => character.to_string(),
        _ => character.to_string().bytes().map(|byte| format!("%{byte:02X}")).collect(),
    };
    analysis.chars().map(safe).collect::<String>() + ".json"
}

/// The model of an analysis that has since failed, or left the plan, would pass for one of this run.
fn warn_of_older_files(folder: &Path, result: &PlanResult) {
    let written = Vec::from_iter(result.fits().map(|(name, _)| folder.join(model_file(name))));
    let paths = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let is_json = |path: &PathBuf| path.extension().is_some_and(|it| it == "json");
    let mut older = Vec::from_iter(paths.filter(|path| is_json(path) && !written.contains(path)));
    older.sort();
    if let [first, others @ ..] = &older[..] {
        let others =
            if others.is_empty() { String::new() } else { format!(" and {} more", others.len()) };
        terminal::warn(format_args!(
            "this run did not write {}{others}; remove any model that an earlier run left",
            first.display()
        ));
    }
}

impl PlanOutputs<'_> {
    /// As [`files::check`], with any `audit` log.
    pub(crate) fn check(
        &self,
        plan: &StudyPlan,
        audit: Option<&Path>,
        inputs: &[&Path],
    ) -> Result<(), Failure> {
        let models = files::in_folder("--output", self.models, plan.analyses().map(model_file))?;
        let tables = self.tables.outputs()?;
        let mut outputs = vec![("--audit", audit), self.report.output()];
        outputs.extend(models.iter().map(|path| ("--output", Some(&**path))));
        outputs.extend(tables.iter().map(|path| ("--tables", Some(&**path))));
        files::check(&outputs, inputs)
    }

    /// Prints the result with its remarks, and writes its files. `notes` are those on the rows.
    pub(crate) fn deliver(&self, result: &PlanResult, notes: &[String]) -> Result<Exit, Failure> {
        terminal::print_result(result, self.json)?;
        terminal::remark(&result.notes(), &result.warnings());
        result.failures().iter().for_each(|failure| _ = terminal::fail(Failure::input(failure)));
        if result.has_failed() {
            return Ok(Exit::of_plan(result));
        }
        if let Some(folder) = self.models {
            files::make_folder(folder)?;
            result
                .fits()
                .try_for_each(|(name, fit)| save(&folder.join(model_file(name)), fit.fitted()))?;
            warn_of_older_files(folder, result);
        }
        self.tables.write(|| result.tables())?;
        self.report.write_from(Report::of_site("", notes), |page| Ok(page.plan(result)))?;
        Ok(Exit::of_plan(result))
    }
}
