//! How an agent's part ended, and what is printed and written then.

use super::Args;
use super::console::Console;
use crate::exit::{Exit, Failure};
use crate::terminal;
use crate::watch::stop_if_interrupted;
use dpf_net::Error;
use dpf_study::member::AnyResult;
use dpf_study::{PlanResult, Report};

/// What the title of a report calls the data.
const SUBJECT: &str = "the rows of a network";

pub(super) enum Conclusion {
    /// The result, and the notes on this agent's file.
    Finished(AnyResult, Vec<String>),
    /// The same for a plan.
    Studied(Box<PlanResult>, Vec<String>),
    /// A refusal that all agents share.
    Refused(Failure),
    Failed(Error),
    /// The error is this agent's own, and has been printed.
    Printed(Exit),
}

impl Conclusion {
    /// The exit status, for a rank that leaves the printing to another.
    #[cfg(feature = "mpi")]
    pub(super) fn exit(&self, console: &Console<'_>) -> Exit {
        match self {
            Self::Finished(AnyResult::Fit(result), _) => result.fitted().status.into(),
            Self::Finished(AnyResult::Path(result), _) => Exit::of_path(result),
            Self::Studied(result, _) => Exit::of_plan(result),
            Self::Failed(error) => console.failure(error).exit,
            Self::Refused(failure) => failure.exit,
            Self::Printed(exit) => *exit,
        }
    }

    /// Prints the result or the error, and writes the output files.
    pub(super) fn deliver(self, args: &Args, console: &Console<'_>) -> Exit {
        let Args { output, report, tables, .. } = args;
        let delivered = match self {
            Self::Finished(AnyResult::Fit(result), notes) => {
                output.deliver(&result).and_then(|exit| {
                    tables.write(|| result.tables())?;
                    let page = Report::of_site(SUBJECT, &notes);
                    report.write_from(page, |page| page.fit(&result, stop_if_interrupted))?;
                    Ok(exit)
                })
            }
            Self::Finished(AnyResult::Path(result), notes) => {
                output.deliver_path(&result).and_then(|exit| {
                    if !result.path().points.is_empty() {
                        report.write_from(Report::of_site(SUBJECT, &notes), |page| {
                            page.path(&result)
                        })?;
                    }
                    Ok(exit)
                })
            }
            Self::Studied(result, notes) => args.plan_outputs().deliver(&result, &notes),
            Self::Refused(failure) => Err(failure),
            Self::Failed(error) => Ok(console.fail_with(&error)),
            Self::Printed(exit) => Ok(exit),
        };
        terminal::conclude(delivered)
    }
}
