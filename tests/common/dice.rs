//! Random choices for property tests, which `proptest` can shrink.
//!
//! A generator is plain code that rolls dice. The first rolls are a vector that `proptest` draws, and a lower
//! number gives a lower choice. So a failure shrinks towards the smallest sizes and the first alternatives.
//! Later rolls come from a seed, so that a loop that rolls until it is content still ends.
#![allow(dead_code, reason = "each test program uses a part of this")]

use std::cell::RefCell;
use std::ops::{Bound, RangeBounds};

use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, RngSeed, TestRunner};

/// So many cases, the same in every run.
pub fn cases(cases: u32) -> Config {
    Config {
        cases,
        rng_algorithm: RngAlgorithm::XorShift,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_global_rejects: 100_000,
        max_shrink_iters: 4000,
        ..Config::default()
    }
}

/// Runs so many cases. A failure is shrunk, and printed with its dice.
#[track_caller]
pub fn seeded(count: u32, case: impl FnMut(&mut Dice)) {
    let case = RefCell::new(case);
    let result = TestRunner::new(cases(count)).run(&Dice::any(), |mut dice| {
        case.borrow_mut()(&mut dice);
        Ok(())
    });
    if let Err(error) = result {
        panic!("{error}");
    }
}

#[derive(Clone, Debug)]
pub struct Dice {
    first: std::vec::IntoIter<u32>,
    later: fastrand::Rng,
}

macro_rules! rolls {
    ($($number:ident)*) => {$(
        pub fn $number(&mut self, range: impl RangeBounds<$number>) -> $number {
            let least = match range.start_bound() {
                Bound::Included(&least) => least as i128,
                Bound::Excluded(&before) => before as i128 + 1,
                Bound::Unbounded => $number::MIN as i128,
            };
            let end = match range.end_bound() {
                Bound::Included(&most) => most as i128 + 1,
                Bound::Excluded(&end) => end as i128,
                Bound::Unbounded => $number::MAX as i128 + 1,
            };
            (least + self.below(end - least)) as $number
        }
    )*};
}

impl Dice {
    pub fn any() -> impl Strategy<Value = Self> {
        let first = prop::collection::vec(any::<u32>(), 48);
        (first, any::<u64>().no_shrink()).prop_map(|(first, seed)| Self {
            first: first.into_iter(),
            ..Self::with_seed(seed)
        })
    }

    /// For a large fixed input, which there is no point in shrinking.
    pub fn with_seed(seed: u64) -> Self {
        Self {
            first: Vec::new().into_iter(),
            later: fastrand::Rng::with_seed(seed),
        }
    }

    fn below(&mut self, count: i128) -> i128 {
        assert!(count > 0, "there is nothing to choose from");
        match self.first.next() {
            Some(roll) => (i128::from(roll) * count) >> 32,
            None => self.later.u64(..=(count - 1) as u64).into(),
        }
    }

    rolls!(u8 u32 u64 usize i64);

    pub fn bool(&mut self) -> bool {
        self.below(2) == 1
    }

    pub fn choice<T>(&mut self, items: impl IntoIterator<Item = T>) -> Option<T> {
        let mut items: Vec<_> = items.into_iter().collect();
        (!items.is_empty()).then(|| items.swap_remove(self.usize(..items.len())))
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for index in 0..items.len() {
            items.swap(index, self.usize(index..items.len()));
        }
    }
}
