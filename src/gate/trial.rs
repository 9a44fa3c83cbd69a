//! A transformer under test: on the user's programs, and on generated ones.

use std::collections::HashSet;
use std::hash::BuildHasher;
use std::path::{Path, PathBuf};

use rustc_hash::FxBuildHasher;

use super::batch;
use super::files::{self, Entry};
use super::subject::{Generation, Subject, Trial};
use super::transformer::{Transformer, shell_word};
use crate::base::error::{Error, Result};
use crate::base::input::Input;
use crate::base::interrupt::{Leftover, Watch};
use crate::base::output;
use crate::check::checker::Checker;
use crate::check::evidence::{Evidence, Exhibit};
use crate::check::finding::{Finding, Status};
use crate::check::model::Model;
use crate::check::outcome::{Outcome, Report};
use crate::check::pairing::Pair;
use crate::notation::Notation;

/// Runs of the transformer that shrinking one program may take. A count, so that the result is the same everywhere.
const MOST_TRIALS: usize = 1500;
/// A run that outlasts the time limit costs as much as this many.
const SLOW_TRIAL: usize = 500;
/// Shorter random programs that are tried once no smaller edit fails.
const FRESH_TRIALS: u64 = 300;

pub(crate) struct Gate<'a> {
    pub(crate) checker: &'a Checker,
    pub(crate) transformer: Transformer,
    /// The notation of the transformer's output, if it is not that of its input.
    pub(crate) to: Option<Notation>,
    pub(crate) shrinks: bool,
    pub(crate) save: Option<PathBuf>,
    /// The flags that give this transformer and these comparisons again.
    pub(crate) flags: String,
}

/// A text that the transformer was run on, and what came of it.
struct Attempt {
    text: String,
    extension: &'static str,
    finding: Finding,
}

impl Gate<'_> {
    pub(crate) fn run(&self, paths: &[PathBuf], generation: Option<&Generation>) -> Result<Report> {
        let files::Search { entries, skipped } = files::models(paths, &self.checker.options);
        if entries.is_empty() && (generation.is_none() || !paths.is_empty()) {
            return Err(files::nothing_to_check(paths, &skipped));
        }
        let outcomes = batch::map(
            &self.checker.shard.select(entries),
            "programs",
            self.checker.limits,
            |entry| match entry.failure() {
                Some(failure) => vec![failure],
                None => self
                    .on_file(entry)
                    .unwrap_or_else(|error| vec![Outcome::new(entry.name(), entry.name(), error)]),
            },
        );
        let mut outcomes: Vec<_> = outcomes.into_iter().flatten().collect();
        if let Some(generation) = generation {
            outcomes.extend(self.on_generated(generation)?);
        }
        Ok(Report::new(outcomes))
    }

    /// Runs the transformer, and compares. What the transformer wrote is added to a result that did not pass.
    fn judge(
        &self,
        name: &str,
        function: Option<&str>,
        input: &Input,
        path: &Path,
        bytes: &[u8],
    ) -> Result<Vec<Outcome>> {
        let output = self.transformer.run(path, bytes)?;
        let notation = self.to.unwrap_or(input.notation(&self.checker.options));
        let transformed = output.stdout.map(|bytes| Input::Bytes {
            name: format!("<output>.{}", notation.extension()),
            bytes,
        });
        let mut outcomes = match &transformed {
            Ok(transformed) => self.checker.compare_units(Pair {
                inputs: [input, transformed],
                name: Some(name),
                only: function,
            }),
            Err(error) => vec![Outcome::new(name, name, error.clone())],
        };
        for outcome in &mut outcomes {
            outcome.relocate(input.name());
            let evidence = &mut outcome.finding.evidence;
            if outcome.finding.status == Status::Passed {
                continue;
            }
            if let (Ok(Input::Bytes { bytes, .. }), false) =
                (&transformed, notation == Notation::Asm)
            {
                evidence.insert(0, Evidence::Exhibit(Exhibit::Output, excerpt(bytes)));
            }
            if outcome.finding.status != Status::Failed && !output.stderr.trim().is_empty() {
                evidence.push(Evidence::Exhibit(Exhibit::Stderr, output.stderr.clone()));
            }
        }
        Ok(outcomes)
    }

    fn on_file(&self, entry: &Entry) -> Result<Vec<Outcome>> {
        // The transformer gets the whole of `file.s:name`, and that function is compared.
        let named = Input::named(&entry.path);
        let path = named.path().unwrap_or(&entry.path);
        let file = Input::file(path);
        let name = path.display().to_string();
        let budget = self.checker.limits.for_one_of_many().start();
        if named.part().is_some()
            && !(self.checker.has_many_units(&file) && self.to.is_none_or(|to| to == Notation::Asm))
        {
            let error =
                Error::usage("here `:NAME` picks a function, and needs assembly before and after");
            return Err(error.hint(format!("give {name} as a whole")));
        }
        // Read before the transformer runs, so that one that edits the file cannot change both sides.
        let bytes = file.bytes(&budget)?;
        let input = Input::Bytes {
            name: name.clone(),
            bytes: bytes.clone(),
        };
        let model = if self.checker.has_many_units(&file) {
            None
        } else {
            Some(Model::load(&input, &self.checker.options, &budget)?)
        };
        let mut outcomes = self.judge(&name, named.part(), &input, path, &bytes)?;
        if let (Some(model), [outcome]) = (model, &mut outcomes[..])
            && outcome.finding.status == Status::Failed
        {
            if let Some(subject) = Subject::of(&model).filter(|_| self.shrinks) {
                let rewritten = self.attempt(&subject)?;
                if rewritten.finding.status == Status::Failed {
                    let shrunk = self.present(self.minimal(subject, rewritten, None))?;
                    outcome.finding = Finding {
                        caveats: outcome.finding.caveats.clone(),
                        ..shrunk
                    };
                }
            }
            let path = if name.starts_with('-') {
                format!("./{name}")
            } else {
                name
            };
            outcome.finding.evidence.push(reproduction(format!(
                "btacheck gate {}{}",
                shell_word(&path),
                self.flags
            )));
        }
        Ok(outcomes)
    }

    /// Tries the programs in order, and stops at the first that does not pass: the others would show the same bug.
    fn on_generated(&self, generation: &Generation) -> Result<Vec<Outcome>> {
        const AT_ONCE: u64 = 64;
        let exhaustive = self
            .checker
            .limits
            .start()
            .check_programs(generation.exhaustive_ranks())?;
        let total = exhaustive.saturating_add(generation.random);
        let program = |rank: u64| match rank.checked_sub(exhaustive) {
            None => Some((
                rank,
                format!("exhaustive program {}", rank + 1),
                generation.exhaustive_program(rank)?,
            )),
            Some(own) => Some((
                rank,
                format!("random program {}", own + 1),
                generation.random_program(own, generation.size),
            )),
        };

        let bar = self
            .checker
            .limits
            .start()
            .progress()
            .bar(total, "programs");
        let mut outcomes = Vec::new();
        let mut done = 0;
        while done < total {
            // The first blocks are small, in case the transformer hangs on everything.
            let block = done..total.min(done + done.clamp(2, AT_ONCE));
            bar.advance(block.end - done);
            done = block.end;
            let programs: Vec<_> = block
                .filter(|&rank| self.checker.shard.has(rank as usize))
                .filter_map(program)
                .collect();
            let attempts = batch::map_quietly(&programs, |(_, _, program)| self.attempt(program));

            for ((rank, name, program), attempt) in programs.into_iter().zip(attempts) {
                let attempt = attempt?;
                if attempt.finding.status == Status::Passed {
                    outcomes.push(Outcome::new(name, Outcome::GENERATED, attempt.finding));
                    continue;
                }
                let shrinks = self.shrinks && attempt.finding.status != Status::Undecided;
                let attempt = if shrinks {
                    self.minimal(program, attempt, Some(generation))
                } else {
                    attempt
                };
                let finding = self.present(attempt)?.with(reproduction(format!(
                    "btacheck gate{}{}",
                    generation.flags, self.flags
                )));
                let untried = Evidence::Note(format!(
                    "the search ended here, at program {} of {total}",
                    rank + 1
                ));
                outcomes.push(Outcome::new(
                    name,
                    Outcome::GENERATED,
                    finding.with(untried),
                ));
                return Ok(outcomes);
            }
        }
        Ok(outcomes)
    }

    fn attempt(&self, subject: &Subject) -> Result<Attempt> {
        let (text, extension) = (subject.text(), subject.extension());
        let line = format!("{text}\n");
        let file = self
            .transformer
            .takes_path()
            .then(|| Scratch::new(extension, &line))
            .transpose();
        let file = file.map_err(|cause| Error::io("write a temporary file", &cause))?;
        let path = file.as_ref().map_or(Path::new(""), |file| &file.path);
        let mut outcomes = self.judge(
            "",
            None,
            &Input::text(format!("<input>.{extension}"), &line),
            path,
            line.as_bytes(),
        )?;
        let mut finding = outcomes.remove(0).finding;
        // The temporary path differs from run to run, and a report must not.
        for evidence in finding.evidence.iter_mut().filter(|_| file.is_some()) {
            if let Evidence::Exhibit(_, text) = evidence {
                *text = text.replace(&*path.to_string_lossy(), &format!("<input>.{extension}"));
            }
        }
        Ok(Attempt {
            text,
            extension,
            finding,
        })
    }

    /// The smallest program found that goes wrong in the same way.
    fn minimal(
        &self,
        subject: Subject,
        mut best: Attempt,
        generation: Option<&Generation>,
    ) -> Attempt {
        let status = best.finding.status;
        let (mut seen, mut spent) = (HashSet::new(), 0);
        let mut trial = |candidate: &Subject| {
            if spent >= MOST_TRIALS {
                return Trial::Stop;
            }
            // A hash that collides only costs a candidate.
            if !seen.insert(candidate.fingerprint()) {
                return Trial::Passes;
            }
            let Ok(attempt) = self.attempt(candidate) else {
                return Trial::Stop;
            };
            spent += if attempt.finding.status == Status::Undecided {
                SLOW_TRIAL
            } else {
                1
            };
            if attempt.finding.status != status {
                return Trial::Passes;
            }
            best = attempt;
            Trial::StillFails
        };
        let mut smallest = subject.shrunk(&mut trial);
        // Edits can end in a local minimum, from which a fresh start gets away.
        for (generation, rank) in generation
            .into_iter()
            .flat_map(|generation| (0..FRESH_TRIALS).map(move |rank| (generation, !rank)))
        {
            let length = smallest.size().0 as usize;
            let fresh = generation.random_program(rank, length.saturating_sub(1).max(1));
            if length > 3 && trial(&fresh) == Trial::StillFails {
                smallest = fresh.shrunk(&mut trial);
            }
        }
        best
    }

    /// The finding with its program first, which is also saved if that was asked for.
    fn present(
        &self,
        Attempt {
            text,
            extension,
            finding,
        }: Attempt,
    ) -> Result<Finding> {
        let exhibit = if self.shrinks && finding.status != Status::Undecided {
            Exhibit::ShrunkInput
        } else {
            Exhibit::Input
        };
        let mut finding = finding.after(Evidence::Exhibit(exhibit, text.clone()));
        if let Some(directory) = &self.save {
            let path = directory.join(format!(
                "failure-{:016x}.{extension}",
                FxBuildHasher.hash_one(&text)
            ));
            std::fs::create_dir_all(directory)
                .map_err(|cause| Error::io(format_args!("make {}", directory.display()), &cause))?;
            output::to_file(&path, |out| writeln!(out, "{text}"))?;
            finding = finding.with(Evidence::Exhibit(
                Exhibit::Saved,
                path.display().to_string(),
            ));
        }
        Ok(finding)
    }
}

/// A program in a temporary file.
struct Scratch {
    path: PathBuf,
    _directory: tempfile::TempDir,
    _watch: Watch,
}

impl Scratch {
    fn new(extension: &str, text: &str) -> std::io::Result<Self> {
        let (directory, watch) = Watch::over(|| {
            let directory = tempfile::Builder::new().prefix("btacheck").tempdir()?;
            let leftover = Leftover::Directory(directory.path().to_owned());
            Ok((directory, leftover))
        })?;
        let path = directory.path().join("input").with_extension(extension);
        std::fs::write(&path, text).map(|()| Self {
            path,
            _directory: directory,
            _watch: watch,
        })
    }
}

fn reproduction(command: String) -> Evidence {
    Evidence::Exhibit(Exhibit::Reproduction, command)
}

/// As much of an output as is worth keeping for each failure of a batch.
fn excerpt(bytes: &[u8]) -> String {
    const KEPT: usize = 1 << 14;
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(KEPT)]);
    format!(
        "{}{}",
        text.trim_end(),
        if bytes.len() > KEPT { "..." } else { "" }
    )
}
