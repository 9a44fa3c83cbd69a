//! A transformer under test: on the user's programs, and on generated ones.

use std::collections::HashSet;
use std::hash::BuildHasher;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::FxBuildHasher;

use super::files::{self, Entry, Search};
use super::subject::{Generation, Subject, Trial};
use super::transformer::{Job, Transformer, shell_word};
use super::{batch, shards};
use crate::base::error::{Error, Result};
use crate::base::input::{Input, Stored};
use crate::base::output;
use crate::check::checker::Checker;
use crate::check::claims;
use crate::check::evidence::{Evidence, Exhibit};
use crate::check::finding::{Finding, Status};
use crate::check::model::Model;
use crate::check::outcome::{Outcome, Report};
use crate::check::pairing::Pair;
use crate::notation::binary::is_elf;
use crate::notation::{Notation, has_extension};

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
    time: Duration,
}

impl Gate<'_> {
    pub(crate) fn run(&self, paths: &[PathBuf], generation: Option<&Generation>) -> Result<Report> {
        let Search { entries, skipped } = files::models(paths, &self.checker.options);
        if entries.is_empty() && (generation.is_none() || !paths.is_empty()) {
            return Err(files::nothing_to_check(paths, &skipped));
        }
        let outcomes = batch::map(
            &self.checker.shard.select(&entries),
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
        let mut report = Report::new(outcomes);
        let others = self.checker.shard.others(&entries).filter_map(Entry::input);
        shards::excuse_idle_uses(&mut report, self.checker, others);
        report.warnings.extend(files::warnings(&skipped));
        report.warnings.extend(self.transformer.warnings());
        Ok(report)
    }

    /// Runs the transformer on a whole file, and compares that or a part of it.
    /// What the transformer wrote is added to a result that did not pass.
    fn judge(&self, job: Job<'_>, part: Option<&str>) -> Result<Vec<Outcome>> {
        let start = Instant::now();
        let output = self.transformer.run(job)?;
        let time = start.elapsed();
        let mut outcomes = match &output.result {
            Ok(bytes) => self.compare(job, part, bytes),
            Err(error) => vec![Outcome::new(job.name, job.name, error.clone())],
        };
        if let Some(first) = outcomes.first_mut() {
            first.time += time;
        }
        for outcome in &mut outcomes {
            outcome.relocate(job.name.to_owned());
            let warning = output.warning.clone().map(|warning| match job.original {
                Some(_) => warning.in_file(job.name),
                None => warning,
            });
            outcome.finding.caveats.warn(warning);
            let evidence = &mut outcome.finding.evidence;
            if outcome.finding.status == Status::Passed {
                continue;
            }
            if let Ok(bytes) = &output.result
                && !is_elf(bytes)
                && self.notation_of_result(job) != Notation::Asm
            {
                evidence.insert(0, Evidence::Exhibit(Exhibit::Output, excerpt(bytes)));
            }
            if outcome.finding.status != Status::Failed && !output.log.trim().is_empty() {
                evidence.push(Evidence::Exhibit(Exhibit::Stderr, output.log.clone()));
            }
        }
        Ok(outcomes)
    }

    fn notation_of_result(&self, job: Job<'_>) -> Notation {
        let given = Notation::of_path(job.file_name).or(self.checker.options.from);
        self.to.or(given).unwrap_or(Notation::Pga)
    }

    fn compare(&self, job: Job<'_>, part: Option<&str>, result: &[u8]) -> Vec<Outcome> {
        if is_elf(job.bytes) && !is_elf(result) && self.to.is_none() {
            let error = Error::usage("the transformer got an ELF file, and its result is none");
            let error = error.hint("if it writes its result to a file, name that with {out}");
            return vec![Outcome::new(job.name, job.name, error)];
        }
        let is_claims = has_extension(job.file_name, claims::EXTENSION);
        let stays_claims = is_claims && self.to.is_none();
        let extension = match self.notation_of_result(job) {
            _ if is_elf(result) => "",
            _ if stays_claims => claims::EXTENSION,
            notation => notation.extension(),
        };
        let name = Path::new("<output>")
            .with_extension(extension)
            .display()
            .to_string();
        let path = job.file_name.with_file_name(&name);
        let sides = |left, right| {
            [
                stored(job.name.to_owned(), job.file_name, left, job.bytes),
                stored(name.clone(), &path, right, result),
            ]
        };
        let wholes = sides(None, None);
        let Some(own) =
            part.filter(|_| !wholes.iter().all(|side| self.checker.has_many_units(side)))
        else {
            return self.checker.compare_units(Pair {
                inputs: wholes.each_ref(),
                name: Some(job.name),
                only: part,
            });
        };
        // A result in another notation has no such part.
        let keeps_part = self
            .to
            .is_none_or(|to| !is_claims && to == wholes[0].notation(&self.checker.options));
        let parts = sides(part, part.filter(|_| keeps_part));
        self.checker.compare_units(Pair::named(
            &format!("{}:{own}", job.name),
            parts.each_ref(),
        ))
    }

    fn on_file(&self, entry: &Entry) -> Result<Vec<Outcome>> {
        let named = Input::named(&entry.path);
        let path = named.path().unwrap_or(&entry.path);
        let name = path.display().to_string();
        let budget = self.checker.limits.for_one_of_many().start();
        let bytes = Input::file(path).bytes(&budget)?;
        let input = stored(name.clone(), path, named.part(), &bytes);
        let model = if self.checker.has_many_units(&input) {
            None
        } else {
            Some(Model::load(&input, &self.checker.options, &budget)?)
        };
        let job = Job {
            name: &name,
            original: Some(path),
            file_name: path,
            bytes: &bytes,
            extension: self.to.map(Notation::extension),
        };
        let mut outcomes = self.judge(job, named.part())?;
        // Its copy would pass, and so would the changed file in the next run.
        if path.is_file()
            && Input::file(path)
                .bytes(&budget.untimed())
                .is_ok_and(|now| now != bytes)
        {
            let error = Error::usage("this file itself changed while the transformer ran");
            let error =
                error.hint("restore it, and have the transformer work only on what it is given");
            return Err(error.in_file(&name));
        }
        // An error of the transformer's comes with no caveats.
        if let (Some(model), [outcome]) = (&model, &mut outcomes[..])
            && outcome.finding.error().is_some()
        {
            outcome.finding.caveats.add(&model.caveats);
        }
        if let (Some(model), [outcome]) = (model, &mut outcomes[..])
            && outcome.finding.status == Status::Failed
        {
            if let Some(subject) =
                Subject::of(&model).filter(|_| self.shrinks && named.part().is_none())
            {
                let rewritten = self.attempt(&subject)?;
                if rewritten.finding.status == Status::Failed {
                    let shrunk = self.present(self.minimal(subject, rewritten, None))?;
                    outcome.finding = Finding {
                        caveats: outcome.finding.caveats.clone(),
                        ..shrunk
                    };
                }
            }
            let name = entry.name();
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
                let time = attempt.time;
                if attempt.finding.status == Status::Passed {
                    outcomes.push(Outcome {
                        time,
                        ..Outcome::new(name, Outcome::GENERATED, attempt.finding)
                    });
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
                outcomes.push(Outcome {
                    time,
                    ..Outcome::new(name, Outcome::GENERATED, finding.with(untried))
                });
                return Ok(outcomes);
            }
        }
        Ok(outcomes)
    }

    fn attempt(&self, subject: &Subject) -> Result<Attempt> {
        let (text, extension) = (subject.text(), subject.extension());
        let line = format!("{text}\n");
        let job = Job {
            name: &format!("<input>.{extension}"),
            original: None,
            file_name: &Path::new("input").with_extension(extension),
            bytes: line.as_bytes(),
            extension: self.to.map(Notation::extension),
        };
        let Outcome { finding, time, .. } = self.judge(job, None)?.remove(0);
        Ok(Attempt {
            text,
            extension,
            finding,
            time,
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
        let caveats = best.finding.caveats.clone();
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
        // What was cut away may hold the slip that explains the failure.
        best.finding = best.finding.subject_to(&caveats);
        best
    }

    /// The finding with its program first, which is also saved if that was asked for.
    fn present(
        &self,
        Attempt {
            text,
            extension,
            finding,
            ..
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

/// Bytes that are read as the file at `path` would be.
fn stored(name: String, path: &Path, part: Option<&str>, bytes: &[u8]) -> Input {
    Input::Stored(Arc::new(Stored {
        name,
        path: path.to_owned(),
        part: part.map(str::to_owned),
        bytes: bytes.to_vec(),
        tree: None,
    }))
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
