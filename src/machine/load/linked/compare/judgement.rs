//! One verdict for each function and each part, out of the proofs.

use std::collections::BTreeMap;
use std::time::Duration;

use rayon::prelude::*;

use super::closure::Closure;
use super::identity::Identities;
use super::leniency::{Folding, Leniency};
use super::parts::{Gravity, Part};
use super::proof::{self, Conclusion, Proof, RowSlip, Side};
use crate::base::error::{Diagnostic, Error, ErrorKind, Result};
use crate::base::setting::Setting;
use crate::base::text::counted;
use crate::machine::analysis::body::Onward;
use crate::machine::elf::names::demangle;
use crate::machine::instruction::{Address, Flow};
use crate::machine::load::linked::Linked;
use crate::machine::load::linked::operands::Operands;
use crate::machine::load::linked::spelling::{Pair, Style};
use crate::machine::load::linked::walker::{self, Explored, Tools};
use crate::machine::lowered::Lowered;

/// `T` is what the caller makes of two threads that differ.
#[derive(Debug)]
pub(crate) enum Verdict<T> {
    Equal,
    Threads(T),
    /// The notes say how.
    Different,
    Undecided(Error),
}

/// The verdict on one function, or on one other part of the image.
#[derive(Debug)]
pub(crate) struct Judgement<T> {
    pub(crate) name: String,
    pub(crate) verdict: Verdict<T>,
    pub(crate) notes: Vec<String>,
    pub(crate) assumptions: Vec<String>,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) time: Duration,
}

impl<T> Judgement<T> {
    fn equal(name: String) -> Self {
        Self {
            name,
            verdict: Verdict::Equal,
            notes: Vec::new(),
            assumptions: Vec::new(),
            warnings: Vec::new(),
            time: Duration::ZERO,
        }
    }

    pub(super) fn of_part(part: Part, file: &str) -> Self {
        let mut judgement = Self::equal(part.name);
        let message = match part.others {
            0 => part.message,
            others => format!("{}; and {others} more", part.message),
        };
        let diagnostic = |message| Diagnostic {
            hint: part.hint.clone(),
            ..Diagnostic::new(message).in_file(file)
        };
        match part.gravity {
            Gravity::Assumed => judgement.assumptions.push(message),
            Gravity::Warning => judgement.warnings.push(diagnostic(message)),
            Gravity::Undecided => {
                judgement.verdict =
                    Verdict::Undecided(diagnostic(message).into_error(ErrorKind::NotUnderstood))
            }
            Gravity::Different => {
                judgement.verdict = Verdict::Different;
                judgement.notes.push(message);
                judgement
                    .notes
                    .extend(part.hint.map(|hint| format!("hint: {hint}")));
            }
        }
        judgement
    }
}

/// All that concerns one function of the left file.
#[derive(Default)]
struct Dossier<'a> {
    proofs: Vec<&'a Proof>,
    split: Option<&'a [Pair]>,
    folded: Option<&'a [Pair]>,
    odd: Option<Pair>,
}

pub(super) struct Judge<'a> {
    pub(super) files: [&'a Linked; 2],
    pub(super) closure: &'a Closure<'a>,
    pub(super) leniency: &'a Leniency<'a>,
}

impl Judge<'_> {
    /// By address.
    pub(super) fn functions<T: Send>(
        &self,
        identities: &Identities,
        explain: &(impl Fn([Lowered; 2]) -> T + Sync),
    ) -> Vec<Judgement<T>> {
        let symbols = &self.files[0].image.symbols;
        let mut dossiers: BTreeMap<Address, Dossier<'_>> = BTreeMap::new();
        for proof in self.closure.accepted() {
            let host = symbols.host(proof.pair.left).unwrap_or(proof.pair.left);
            dossiers.entry(host).or_default().proofs.push(proof);
        }
        for group in &identities.split {
            dossiers.entry(group[0].left).or_default().split = Some(group);
        }
        for group in &identities.folded {
            group
                .iter()
                .for_each(|pair| dossiers.entry(pair.left).or_default().folded = Some(group));
        }
        for &pair in &identities.odd {
            dossiers.entry(pair.left).or_default().odd = Some(pair);
        }
        let dossiers: Vec<_> = dossiers.into_iter().collect();
        dossiers
            .par_iter()
            .with_min_len(64)
            .map(|(address, dossier)| self.function(*address, dossier, explain))
            .collect()
    }

    fn function<T>(
        &self,
        address: Address,
        dossier: &Dossier<'_>,
        explain: &impl Fn([Lowered; 2]) -> T,
    ) -> Judgement<T> {
        let left = self.files[0];
        let mut judgement = Judgement::equal(left.image.title(address));
        judgement.time = dossier.proofs.iter().map(|proof| proof.time).sum();
        if let Some(assumption) = self.leniency.ignores(&left.image, address) {
            judgement.assumptions.push(assumption);
            return judgement;
        }
        let premises: Vec<_> = dossier
            .proofs
            .iter()
            .flat_map(|proof| &proof.premises)
            .copied()
            .collect();
        judgement.assumptions = left.assumptions(&premises);
        let weight = |proof: &&&Proof| match proof.conclusion {
            Conclusion::Different => 0,
            Conclusion::Unknown { .. } | Conclusion::Stopped(_) => 1,
            Conclusion::Equal => 2,
        };
        if let Some(worst) = dossier.proofs.iter().min_by_key(weight) {
            judgement.verdict = match &worst.conclusion {
                Conclusion::Equal => Verdict::Equal,
                Conclusion::Different => self
                    .lowered(worst.pair, &mut judgement.notes)
                    .map_or_else(Verdict::Undecided, |both| Verdict::Threads(explain(both))),
                &Conclusion::Unknown {
                    side,
                    address,
                    reason,
                } => Verdict::Undecided(
                    self.files[usize::from(side == Side::Right)].not_understood(address, reason),
                ),
                Conclusion::Stopped(error) => Verdict::Undecided(error.clone()),
            };
        }
        if !matches!(judgement.verdict, Verdict::Threads(_)) {
            self.judge_identity(address, dossier, &mut judgement);
            let slip = dossier
                .proofs
                .iter()
                .find_map(|proof| proof.slip.as_deref());
            judgement
                .warnings
                .extend(slip.map(|slip| self.row_warning(&judgement.name, slip)));
        }
        judgement
    }

    fn judge_identity<T>(
        &self,
        address: Address,
        dossier: &Dossier<'_>,
        judgement: &mut Judgement<T>,
    ) {
        let [left, right] = self.files.map(|file| &*file.image);
        if let Some([one, other, ..]) = dossier.split {
            judgement.verdict = Verdict::Different;
            let [one, other] = [one, other].map(|pair| right.describe(pair.right));
            judgement.notes.push(format!("its address is taken, and is both {one} and {other} in the right: equal pointers would compare unequal"));
        }
        if let Some(Pair { right: odd, .. }) = dossier.odd {
            let is_nested = |name: &str| name.starts_with("_ZN") || name.starts_with("_ZZ");
            if left.symbols.aliases(address).any(is_nested) {
                judgement.verdict = Verdict::Different;
                judgement.notes.push(format!("its address is taken, and is odd in the right, at {odd:#x}: a pointer to it as a member would be taken for a virtual one"));
            } else {
                judgement.assumptions.push("no pointer to a function needs its lowest bit to be clear, as one to a member of C++ does".to_owned());
            }
        }
        let is_other =
            |pair: &&Pair| pair.left != address && self.leniency.ignores(left, pair.left).is_none();
        let Some(other) = dossier.folded.and_then(|group| group.iter().find(is_other)) else {
            return;
        };
        if self.leniency.folding == Folding::Allowed {
            return judgement.assumptions.push(format!(
                "no pointers to functions that were folded into one are compared ({} folding)",
                Setting::Allow
            ));
        }
        judgement.verdict = Verdict::Different;
        judgement.notes.extend([
            format!("it was folded with {} into one function at {:#x}, and the addresses of both are taken: unequal pointers would compare equal", left.describe(other.left), other.right),
            format!("hint: if the program never compares them, pass {} folding", Setting::Allow),
        ]);
    }

    fn row_warning(&self, name: &str, slip: &RowSlip) -> Diagnostic {
        let [ours, theirs] = &slip.rows;
        let message = format!(
            "the unwind rows of `{}` differ between calls, at {}: here `{theirs}`, and `{ours}` at {:#x} in the left",
            demangle(name),
            counted(slip.count, "instruction"),
            slip.at.left,
        );
        self.files[1]
            .diagnostic(slip.at.right, message)
            .hint("a profiler, a debugger or a signal handler may unwind wrongly from there")
            .remark()
    }

    /// The two threads again, with names for a person.
    fn lowered(&self, pair: Pair, notes: &mut Vec<String>) -> Result<[Lowered; 2]> {
        let prover = &self.closure.prover;
        self.closure.with_tools(|tools| {
            let explored = prover.explore(pair, tools)?;
            notes.extend(overrun(&explored[0], tools));
            let sides = explored
                .each_ref()
                .map(|explored| Operands::new(explored, &tools.decoder.operations));
            let style = Style::Explained {
                disputed: &self.closure.disputed,
            };
            let [left, right] = proof::threads(&sides, &tools.rows, style, prover.budget)?;
            let lowered = |side: usize, thread| Lowered {
                thread,
                source: self.files[side].source(&explored[side]),
                assumptions: Vec::new(),
                warnings: Vec::new(),
            };
            Ok([lowered(0, left), lowered(1, right)])
        })
    }
}

/// A note, if control may run past the end of the function into whatever lies there.
fn overrun(explored: &Explored<'_>, tools: &mut Tools) -> Option<String> {
    let Explored { image, body, .. } = explored;
    body.ids().find_map(|id| {
        let instruction = body[id].instruction()?;
        let goes_on = match body[id].onward {
            Onward::Next(next) | Onward::Guarded { next, .. } if instruction.flow.is_call() => {
                body[next].address != body[id].address
            }
            _ => matches!(instruction.flow, Flow::Step | Flow::Branch { .. }),
        };
        let mut onward = std::iter::successors(Some(instruction.next), |&at| {
            let window = image.memory.executable(at)?;
            let padding = tools.decoder.decode(window, at, |_| None).ok()?;
            (padding.flow == Flow::Padding).then_some(padding.next)
        });
        (goes_on && onward.any(|at| walker::is_past_end(image, at))).then(|| {
            let advice = if instruction.flow.is_call() {
                format!(
                    "; if that call never returns, name the callee with {}",
                    Setting::Noreturn
                )
            } else {
                String::new()
            };
            format!(
                "in the left, control runs past the end of the function after {:#x}{advice}",
                body[id].address
            )
        })
    })
}
