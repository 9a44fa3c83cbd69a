//! How long work tells the outside what it is doing. The default tells nobody.

use std::time::Instant;

/// A count of work done, which is shown until it is dropped.
pub(crate) trait Meter: Send + Sync {
    fn advance(&self, amount: u64);
}

/// Makes a meter for so many units of work, if their number is known.
type NewMeter = fn(Option<u64>, &'static str) -> Box<dyn Meter>;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Progress {
    pub(crate) meters: Option<NewMeter>,
    /// Takes the name and the value of a size or a time.
    pub(crate) stats: Option<fn(&str, &str)>,
}

pub(crate) struct Bar(Option<Box<dyn Meter>>);

impl Bar {
    pub(crate) fn advance(&self, amount: u64) {
        if let Some(meter) = &self.0 {
            meter.advance(amount);
        }
    }
}

/// The count of a search's states. Most searches are small, and never make a bar.
pub(crate) struct Tally {
    progress: Progress,
    bar: Option<Bar>,
    shown: usize,
}

impl Tally {
    const STEP: usize = 1 << 16;

    pub(crate) fn new(progress: Progress) -> Self {
        Self {
            progress,
            bar: None,
            shown: 0,
        }
    }

    #[inline]
    pub(crate) fn reach(&mut self, states: usize) {
        if states >= self.shown + Self::STEP {
            let bar = self
                .bar
                .get_or_insert_with(|| self.progress.bar(None, "states"));
            bar.advance((states - self.shown) as u64);
            self.shown = states;
        }
    }
}

impl Progress {
    /// Tells the size of a search.
    pub(crate) fn explored(self, states: usize, transitions: u64) {
        self.stat("states", || states.to_string());
        self.stat("transitions", || transitions.to_string());
    }

    /// A `length` of `None` gives a count with no end, as for a search.
    pub(crate) fn bar(self, length: impl Into<Option<u64>>, unit: &'static str) -> Bar {
        Bar(self.meters.map(|new| new(length.into(), unit)))
    }

    pub(crate) fn stat(self, name: &str, value: impl FnOnce() -> String) {
        if let Some(show) = self.stats {
            show(name, &value());
        }
    }

    /// Runs a phase, and tells how long it took.
    pub(crate) fn phase<T>(self, name: &str, phase: impl FnOnce() -> T) -> T {
        let start = self.stats.map(|_| Instant::now());
        let result = phase();
        if let Some(start) = start {
            self.stat(name, || {
                format!("{:.1} ms", start.elapsed().as_secs_f64() * 1e3)
            });
        }
        result
    }
}
