//! From a term to its canonical form, one axiom at a time.
//!
//! `canonical` gets there faster and says nothing of how. Here a term is a flat list, as PGA1 allows, and
//! each step is one axiom, from left to right or back, at one place in it.

use super::{Instruction, Program};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Budget;

/// The most pieces in one term, and in all terms of a derivation.
pub(crate) const LONGEST_TERM: usize = 100_000;
const LONGEST_DERIVATION: usize = 2_000_000;
/// A jump that is shortened by more periods than this is shortened in one line.
const MOST_SPELLED_OUT: u64 = 3;

const SHIFT: Instruction = Instruction::Shifts(1);

/// A part of a term that has no powers, and no parentheses but those of its repetitions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Piece {
    /// A jump-shift stands alone, and never in a run.
    Instruction(Instruction),
    Open,
    /// `)^w`
    Repeat,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Axiom {
    /// `(x^n)^w = x^w`
    Pga2,
    /// `x^w; y = x^w`
    Pga3,
    /// `(x; y)^w = x; (y; x)^w`
    Pga4,
    /// A jump to `#0` is `#0`.
    Pga5,
    /// A jump to a jump goes as far as both.
    Pga6,
    /// A jump at the head of a period need not go round it.
    Pga7,
    /// Nor need a jump into a period.
    Pga8,
    Jsi1,
    Jsi2,
    Jsi3,
}

impl Axiom {
    pub(crate) fn name(self) -> String {
        format!("{self:?}").to_uppercase()
    }

    /// Whether it gives structural congruence only.
    pub(crate) fn is_structural(self) -> bool {
        matches!(self, Self::Pga5 | Self::Pga6 | Self::Pga7 | Self::Pga8)
    }
}

/// An axiom, applied so many times at one place.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reason {
    pub(crate) axiom: Axiom,
    pub(crate) times: u64,
}

/// Terms, with a reason between each two.
#[derive(Debug)]
pub(crate) struct Chain {
    pub(crate) terms: Vec<Vec<Piece>>,
    pub(crate) reasons: Vec<Reason>,
}

fn too_long() -> Error {
    let message = format!(
        "a derivation holds at most {LONGEST_TERM} instructions in a term, and {LONGEST_DERIVATION} in all"
    );
    Error::new(ErrorKind::Limit, message).hint("no flag raises it; the verdict needs no derivation")
}

impl Program {
    pub(crate) fn pieces(&self) -> Result<Vec<Piece>> {
        if super::builder::total(self.instructions()) > LONGEST_TERM as u128 {
            return Err(too_long());
        }
        let spelled = |part: &[Instruction]| -> Vec<_> {
            let singles = |&one: &Instruction| match one {
                Instruction::Shifts(count) => std::iter::repeat_n(SHIFT, count as usize),
                _ => std::iter::repeat_n(one, 1),
            };
            part.iter().flat_map(singles).collect()
        };
        Ok(pieces(&spelled(self.prefix()), &spelled(self.period())))
    }
}

fn pieces(prefix: &[Instruction], period: &[Instruction]) -> Vec<Piece> {
    let mut term: Vec<_> = prefix.iter().copied().map(Piece::Instruction).collect();
    if !period.is_empty() {
        term.push(Piece::Open);
        term.extend(period.iter().copied().map(Piece::Instruction));
        term.push(Piece::Repeat);
    }
    term
}

/// A derivation under way. Its last term is `prefix; (period)^w`.
pub(crate) struct Rewriter<'a> {
    prefix: Vec<Instruction>,
    period: Vec<Instruction>,
    chain: Chain,
    written: usize,
    budget: &'a Budget,
}

impl<'a> Rewriter<'a> {
    /// Derives the first canonical form.
    pub(crate) fn new(term: Vec<Piece>, budget: &'a Budget) -> Result<Self> {
        let mut rewriter = Self {
            prefix: Vec::new(),
            period: Vec::new(),
            chain: Chain {
                terms: vec![term.clone()],
                reasons: Vec::new(),
            },
            written: 0,
            budget,
        };
        rewriter.flatten(term)?;
        rewriter.absorb_shifts()?;
        rewriter.shrink()?;
        Ok(rewriter)
    }

    /// Goes on to the second canonical form. A shorter period or prefix may let a jump be shortened again.
    pub(crate) fn resolve_jumps(&mut self) -> Result<()> {
        loop {
            let lines = self.chain.reasons.len();
            while let Some(index) = self.unresolved_in_period() {
                self.resolve_in_period(index)?;
            }
            for index in (0..self.prefix.len()).rev() {
                self.resolve_in_prefix(index)?;
            }
            if self.chain.reasons.len() == lines {
                return Ok(());
            }
            self.shrink()?;
        }
    }

    pub(crate) fn into_chain(self) -> Chain {
        self.chain
    }

    fn record(&mut self, term: Vec<Piece>, reason: Reason) -> Result<()> {
        self.budget.check_time()?;
        self.written += term.len();
        if self.written > LONGEST_DERIVATION {
            return Err(too_long());
        }
        self.chain.terms.push(term);
        self.chain.reasons.push(reason);
        Ok(())
    }

    /// Notes the step that was just taken.
    fn by(&mut self, axiom: Axiom) -> Result<()> {
        self.record(
            pieces(&self.prefix, &self.period),
            Reason { axiom, times: 1 },
        )
    }

    /// Leaves one repetition at most, at the very end.
    fn flatten(&mut self, mut term: Vec<Piece>) -> Result<()> {
        let once = |axiom| Reason { axiom, times: 1 };
        while let Some(end) = term.iter().position(|&piece| piece == Piece::Repeat)
            && let Some(&next) = term.get(end + 1)
        {
            if next != Piece::Repeat {
                let dropped = within_group(term[end + 1..].iter(), Piece::Repeat);
                term.drain(end + 1..=end + dropped);
                self.record(term.clone(), once(Axiom::Pga3))?;
                continue;
            }
            // A repetition of x that ends in one: x^w = (x; x)^w = x; (x; x)^w, and PGA3 leaves x.
            let start = end + 1 - within_group(term[..=end].iter().rev(), Piece::Open);
            let body = term[start..=end].to_vec();
            term.splice(start..start, body.iter().copied());
            self.record(term.clone(), once(Axiom::Pga2))?;
            term.splice(start - 1..start - 1, body);
            self.record(term.clone(), once(Axiom::Pga4))?;
        }
        let mut part = &mut self.prefix;
        for piece in term {
            match piece {
                Piece::Instruction(instruction) => part.push(instruction),
                Piece::Open | Piece::Repeat => part = &mut self.period,
            }
        }
        Ok(())
    }

    fn absorb_shifts(&mut self) -> Result<()> {
        self.absorb_where_adjacent()?;
        match self.period.first() {
            None => Ok(()),
            Some(&SHIFT) => {
                self.shrink()?;
                self.period[0] = Instruction::Jump(0);
                self.by(Axiom::Jsi3)
            }
            // Shifts at the end of either part meet the head of the period once that is rolled out.
            Some(_) if self.prefix.ends_with(&[SHIFT]) || self.period.ends_with(&[SHIFT]) => {
                self.roll_out(1)?;
                self.absorb_where_adjacent()
            }
            Some(_) => Ok(()),
        }
    }

    fn absorb_where_adjacent(&mut self) -> Result<()> {
        while let Some(axiom) = absorb(&mut self.prefix).or_else(|| absorb(&mut self.period)) {
            self.by(axiom)?;
        }
        Ok(())
    }

    /// Makes the period and the prefix as short as they can be.
    fn shrink(&mut self) -> Result<()> {
        self.shrink_period()?;
        while !self.period.is_empty() && self.prefix.last() == self.period.last() {
            self.make_divisible()?;
            let ends = self.prefix.iter().rev().zip(self.period[1..].iter().rev());
            let count = ends.take_while(|(before, last)| before == last).count();
            self.prefix.truncate(self.prefix.len() - count);
            self.period.rotate_right(count);
            self.by(Axiom::Pga4)?;
        }
        self.shrink_period()
    }

    fn shrink_period(&mut self) -> Result<()> {
        let length = self.period.len();
        let repeats = |&root: &usize| {
            length.is_multiple_of(root) && self.period[root..] == self.period[..length - root]
        };
        let Some(root) = (1..length).find(repeats) else {
            return Ok(());
        };
        self.period.truncate(root);
        self.by(Axiom::Pga2)
    }

    /// PGA4 needs a period of two parts.
    fn make_divisible(&mut self) -> Result<()> {
        if let [only] = self.period[..] {
            self.period.push(only);
            self.by(Axiom::Pga2)?;
        }
        Ok(())
    }

    /// Lets the period begin so many instructions later.
    fn roll_out(&mut self, mut count: usize) -> Result<()> {
        while count > 0 {
            self.make_divisible()?;
            let now = count.min(self.period.len() - 1);
            self.prefix.extend_from_slice(&self.period[..now]);
            self.period.rotate_left(now);
            self.by(Axiom::Pga4)?;
            count -= now;
        }
        Ok(())
    }

    /// Where the jump at this index of the period lands. `#0` lands nowhere.
    fn target_in_period(&self, index: usize) -> Option<usize> {
        let Instruction::Jump(length @ 1..) = self.period[index] else {
            return None;
        };
        Some(((index as u64 + length) % self.period.len() as u64) as usize)
    }

    fn is_unresolved(&self, index: usize) -> bool {
        let is_long = |length| length >= self.period.len() as u64;
        self.target_in_period(index).is_some_and(|target| {
            matches!(self.period[target], Instruction::Jump(_))
                || matches!(self.period[index], Instruction::Jump(length) if is_long(length))
        })
    }

    /// A jump of the period whose chain ends, or comes back to it. Following any other would never end.
    fn unresolved_in_period(&self) -> Option<usize> {
        let first = (0..self.period.len()).find(|&index| self.is_unresolved(index))?;
        let mut seen = vec![false; self.period.len()];
        let mut at = first;
        while !std::mem::replace(&mut seen[at], true) {
            match self.target_in_period(at) {
                Some(next) => at = next,
                None => return Some(first),
            }
        }
        Some(at)
    }

    fn resolve_in_period(&mut self, mut index: usize) -> Result<()> {
        while self.is_unresolved(index)
            && let Instruction::Jump(length) = self.period[index]
        {
            let period = self.period.len() as u64;
            if let Some(axiom) = join(&mut self.period, index) {
                self.by(axiom)?;
            } else if index > 0 {
                self.roll_out(std::mem::take(&mut index))?;
            } else {
                self.shorten(Axiom::Pga7, length / period, |this| &mut this.period[0])?;
            }
        }
        Ok(())
    }

    /// The jumps after this one are resolved.
    fn resolve_in_prefix(&mut self, index: usize) -> Result<()> {
        while let Instruction::Jump(length @ 1..) = self.prefix[index] {
            let period = self.period.len() as u64;
            let inward = length.checked_sub((self.prefix.len() - index) as u64);
            match inward.filter(|_| period > 0) {
                None => match join(&mut self.prefix, index) {
                    Some(axiom) => self.by(axiom)?,
                    None => break,
                },
                Some(inward) if inward >= period => {
                    self.shorten(Axiom::Pga8, inward / period, |this| &mut this.prefix[index])?;
                }
                Some(inward) if matches!(self.period[inward as usize], Instruction::Jump(_)) => {
                    self.roll_out(inward as usize + 1)?;
                }
                Some(_) => break,
            }
        }
        Ok(())
    }

    /// Takes so many periods off a jump.
    fn shorten(
        &mut self,
        axiom: Axiom,
        rounds: u64,
        jump: impl Fn(&mut Self) -> &mut Instruction,
    ) -> Result<()> {
        let times = if rounds > MOST_SPELLED_OUT { rounds } else { 1 };
        let period = self.period.len() as u64;
        if let Instruction::Jump(length) = jump(self) {
            *length -= times * period;
        }
        self.record(pieces(&self.prefix, &self.period), Reason { axiom, times })
    }
}

/// How many pieces there are before the bracket that ends the present group.
fn within_group<'p>(pieces: impl Iterator<Item = &'p Piece>, end: Piece) -> usize {
    let mut depth = 0;
    let is_inside = |&&piece: &&Piece| {
        match piece {
            Piece::Instruction(_) => {}
            _ if piece == end => depth -= 1,
            _ => depth += 1,
        }
        depth >= 0
    };
    pieces.take_while(is_inside).count()
}

/// JSI1 or JSI2, at the first place where one applies.
fn absorb(part: &mut Vec<Instruction>) -> Option<Axiom> {
    let at = part
        .windows(2)
        .position(|pair| pair[0] == SHIFT && pair[1] != SHIFT)?;
    part.remove(at);
    let Instruction::Jump(length) = &mut part[at] else {
        return Some(Axiom::Jsi2);
    };
    *length += 1;
    Some(Axiom::Jsi1)
}

/// PGA5 or PGA6, if the jump at this index lands on a later jump of the same part.
fn join(part: &mut [Instruction], index: usize) -> Option<Axiom> {
    let Instruction::Jump(length @ 1..) = part[index] else {
        return None;
    };
    let &Instruction::Jump(further) = part[index..].get(usize::try_from(length).ok()?)? else {
        return None;
    };
    let (length, axiom) = match further {
        0 => (0, Axiom::Pga5),
        _ => (length + further, Axiom::Pga6),
    };
    part[index] = Instruction::Jump(length);
    Some(axiom)
}

impl Chain {
    /// This chain and then the other backwards, if the two end in the same term.
    pub(crate) fn meet(mut self, mut other: Self) -> std::result::Result<Self, [Self; 2]> {
        if self.terms.last() != other.terms.last() {
            return Err([self, other]);
        }
        other.terms.pop();
        self.terms.extend(other.terms.into_iter().rev());
        self.reasons.extend(other.reasons.into_iter().rev());
        Ok(self)
    }

    /// Without the steps between two occurrences of a term.
    pub(crate) fn without_detours(&self) -> Self {
        let last: rustc_hash::FxHashMap<_, _> = self.terms.iter().zip(0..).collect();
        let mut at: usize = last[&self.terms[0]];
        let mut direct = Self {
            terms: vec![self.terms[at].clone()],
            reasons: Vec::new(),
        };
        while let Some(&reason) = self.reasons.get(at) {
            at = last[&self.terms[at + 1]];
            direct.terms.push(self.terms[at].clone());
            direct.reasons.push(reason);
        }
        direct
    }
}
