//! The state that each variable of a specification stands for.

use crate::thread::{Names, StateId};

/// Variables by name. Those of generated files, one prefix and a number, need no hashing.
pub(super) struct Variables<'a> {
    prefix: Option<&'a str>,
    numbered: Vec<StateId>,
    /// Keeps the table of numbers in proportion to the input.
    largest: usize,
    names: Names,
    named: Vec<StateId>,
}

impl<'a> Variables<'a> {
    pub(super) fn new(input_length: usize) -> Self {
        Self {
            prefix: None,
            numbered: Vec::new(),
            largest: input_length / 4,
            names: Names::default(),
            named: Vec::new(),
        }
    }

    /// The variable's state, which is `StateId::NONE` until it is set.
    #[inline]
    pub(super) fn slot(&mut self, name: &'a str) -> &mut StateId {
        self.prefix
            .get_or_insert_with(|| name.trim_end_matches(|c: char| c.is_ascii_digit()));
        let (states, index) = match self.number(name) {
            Some(number) => (&mut self.numbered, number),
            None => (&mut self.named, self.names.intern(name) as usize),
        };
        if states.len() <= index {
            states.resize(index + 1, StateId::NONE);
        }
        &mut states[index]
    }

    /// The state of a variable that was met.
    pub(super) fn get(&self, name: &str) -> Option<StateId> {
        let state = match self.number(name) {
            Some(number) => self.numbered.get(number),
            None => self.named.get(self.names.find(name)? as usize),
        };
        state.copied().filter(|&state| state != StateId::NONE)
    }

    #[inline]
    fn number(&self, name: &str) -> Option<usize> {
        let prefix = self.prefix?;
        let (head, digits) = name.as_bytes().split_at_checked(prefix.len())?;
        if !head.iter().eq(prefix.as_bytes())
            || !matches!(digits, [b'0'] | [b'1'..=b'9', ..])
            || digits.len() > 9
        {
            return None;
        }
        let append = |number: usize, digit: &u8| {
            digit
                .is_ascii_digit()
                .then(|| number * 10 + usize::from(digit - b'0'))
        };
        digits
            .iter()
            .try_fold(0, append)
            .filter(|&number| number <= self.largest)
    }
}
