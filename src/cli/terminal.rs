//! Standard error: messages, statistics and progress bars.

use std::io::{self, IsTerminal, Write};
use std::sync::{LazyLock, Once};
use std::time::{Duration, Instant};

use anstream::AutoStream;
use indicatif::{MultiProgress, ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use super::arguments::Global;
use crate::base::progress::{Meter, Progress};
use crate::base::text::printable;

/// Work that ends sooner than this shows no bar.
const PATIENCE: Duration = Duration::from_millis(300);

static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// A closed stderr is no reason to stop.
pub(super) fn to_stderr(text: &str) {
    let _ = AutoStream::always(io::stderr()).write_all(text.as_bytes());
}

pub(super) fn progress(global: &Global) -> Progress {
    let shows_bars = !global.quiet && io::stderr().is_terminal();
    Progress {
        meters: shows_bars.then_some(meter),
        stats: global.stats.then_some(stat),
    }
}

fn stat(name: &str, value: &str) {
    to_stderr(&format!("{name:>9}: {}\n", printable(value)));
}

/// A bar that is hidden at first, and cleared when it is dropped.
struct Bar {
    bar: ProgressBar,
    start: Instant,
    shown: Once,
}

fn meter(length: Option<u64>, unit: &'static str) -> Box<dyn Meter> {
    let template = match length {
        Some(_) => "{wide_bar} {human_pos}/{human_len} {msg}, {eta} left",
        None => "{spinner} {human_pos} {msg}, {elapsed}",
    };
    let style = ProgressStyle::with_template(template).expect("the template is valid");
    let bar = ProgressBar::with_draw_target(length, ProgressDrawTarget::hidden());
    Box::new(Bar {
        bar: bar
            .with_style(style)
            .with_message(unit)
            .with_finish(ProgressFinish::AndClear),
        start: Instant::now(),
        shown: Once::new(),
    })
}

impl Meter for Bar {
    fn advance(&self, amount: u64) {
        if self.start.elapsed() >= PATIENCE {
            self.shown.call_once(|| drop(BARS.add(self.bar.clone())));
        }
        self.bar.inc(amount);
    }
}
