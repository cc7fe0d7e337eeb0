//! How an agent's part ended, and what is printed and written then.

use super::Args;
use super::voice::Voice;
use crate::exit::{Exit, Failure};
use crate::terminal;
use crate::watch::stop_if_interrupted;
use dpf_net::Error;
use dpf_study::Report;
use dpf_study::member::AnyResult;

/// What the title of a report calls the data.
const SUBJECT: &str = "the rows of a network";

pub(super) enum Conclusion {
    /// The result, and the notes on this agent's file.
    Finished(AnyResult, Vec<String>),
    /// All agents gave up alike.
    Refused(Failure),
    Failed(Error),
    /// The fault is this agent's own, and the user has been told.
    Told(Exit),
}

impl Conclusion {
    /// The exit status, for a rank that leaves the printing to another.
    #[cfg(feature = "mpi")]
    pub(super) fn exit(&self, voice: &Voice<'_>) -> Exit {
        match self {
            Self::Finished(AnyResult::Fit(result), _) => result.fitted().status.into(),
            Self::Finished(AnyResult::Path(result), _) => Exit::of_path(result),
            Self::Failed(error) => voice.failure(error).exit,
            Self::Refused(failure) => failure.exit,
            Self::Told(exit) => *exit,
        }
    }

    /// Prints the result or the error, and writes the output files.
    pub(super) fn deliver(self, Args { output, report, .. }: &Args, voice: &Voice<'_>) -> Exit {
        let delivered = match self {
            Self::Finished(AnyResult::Fit(result), notes) => {
                output.deliver(&result).and_then(|exit| {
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
            Self::Refused(failure) => Err(failure),
            Self::Failed(error) => Ok(voice.fail_with(&error)),
            Self::Told(exit) => Ok(exit),
        };
        delivered.unwrap_or_else(terminal::fail)
    }
}
