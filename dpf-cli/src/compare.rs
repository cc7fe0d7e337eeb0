//! `dpf compare`: the algorithms, raced on the user's problem.

use crate::exit::{Exit, Failure, refuse_if};
use crate::flags::{ProblemFlags, ReportFlag, count, method, number};
use crate::terminal;
use crate::watch::Watch;
use dpf_fit::{Channel, Settings};
use dpf_study::{Method, RaceOptions};

const EXAMPLES: &str = "\
Examples:
  dpf compare data.csv --target y --agents 10 --l1 5 --report race.html
  dpf compare data.csv --l1 5 --algorithm dpf,nids,pg-extra --time-limit 60
  dpf compare data.csv --l1 5 --message-loss 0.2 --awake 0.5 --bits 8 --seed 1";

/// Race the algorithms on your problem: iterations, rounds, bytes and time
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
#[command(mut_arg("max_iter", |it| {
    it.help("The iterations that each method has [default: 20000]")
}))]
#[command(mut_arg("time_limit", |it| it.help("The time that each method has [default: 5]")))]
#[command(mut_arg("plain", |it| it.hide(true)), mut_arg("no_finish", |it| it.hide(true)))]
pub(crate) struct Args {
    #[command(flatten)]
    problem: ProblemFlags,
    /// The methods to race [default: all]
    #[arg(long, value_name = "A,B", value_delimiter = ',', help_heading = "Solver",
          value_parser = method(|_| true))]
    algorithm: Vec<Method>,
    #[command(flatten)]
    channel: ChannelFlags,
    /// Print the result as JSON
    #[arg(long, help_heading = "Output")]
    json: bool,
    #[command(flatten)]
    report: ReportFlag,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Channel")]
struct ChannelFlags {
    /// Lose each message with this probability [default: 0]
    #[arg(long, value_name = "P", value_parser = number("from 0 to below 1", |p| (0.0..1.0).contains(&p)))]
    message_loss: Option<f64>,
    /// Wake each agent in each iteration with this probability [default: 1]
    #[arg(long, value_name = "P", value_parser = number("above 0, up to 1", |p| p > 0.0 && p <= 1.0))]
    awake: Option<f64>,
    /// Round each number of a message to so many bits [default: 64, which is no rounding]
    #[arg(long, value_name = "COUNT", value_parser = count::<u32>(1))]
    bits: Option<u32>,
}

impl ChannelFlags {
    fn channel(&self) -> Result<Channel, dpf_study::Error> {
        let channel = self.message_loss.into_iter().fold(Channel::default(), Channel::with_loss);
        let channel = self.awake.into_iter().fold(channel, Channel::with_awake);
        let channel = self.bits.into_iter().fold(channel, Channel::with_bits);
        channel.validate().map_err(|error| dpf_study::Error::Race(error.into()))?;
        Ok(channel)
    }
}

impl Args {
    fn options(&self) -> Result<RaceOptions, Failure> {
        let solver = &self.problem.solver;
        refuse_if(
            solver.plain || solver.no_finish,
            "--plain and --no-finish are in the race already, as dpf-plain and dpf-no-finish; \
             choose among the methods with --algorithm",
        )?;
        let mut options = RaceOptions::default().channel(self.channel.channel()?);
        if !self.algorithm.is_empty() {
            options = options.methods(self.algorithm.iter().copied());
        }
        let options = solver.max_iter.into_iter().fold(options, RaceOptions::max_iterations);
        Ok(solver.time_limit.into_iter().fold(options, RaceOptions::time_limit))
    }
}

pub(crate) fn run(args: &Args) -> Result<Exit, Failure> {
    let options = args.options()?;
    let study = args.problem.load(&[args.report.output()], &Default::default())?;

    let watch = |method: Option<Method>| match method {
        Some(method) => Watch::start(method.name(), args.problem.solver.settings().tolerance),
        None => Watch::start("reference", Settings::default().tolerance),
    };
    let result = study.race(&options, |method| watch(method).observer())?;

    terminal::print_result(&result, args.json)?;
    terminal::remark(&result.notes(), &result.warnings());
    if !result.is_empty() {
        args.report.write(&study, &args.problem.data, |report| report.race(&result))?;
    }
    Ok(result.status().into())
}
