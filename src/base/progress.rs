//! Progress bars, which only a terminal gets to see.

use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};

/// Where bars are drawn. The default draws none.
#[derive(Clone, Debug, Default)]
pub(crate) struct Progress(Option<MultiProgress>);

impl Progress {
    /// Draws on stderr, if that is a terminal.
    pub(crate) fn on_stderr() -> Self {
        Self(Some(MultiProgress::new()))
    }

    /// A bar that is cleared when it is dropped.
    pub(crate) fn bar(&self, length: u64, unit: &'static str) -> ProgressBar {
        let Some(bars) = &self.0 else {
            return ProgressBar::hidden();
        };
        let style =
            ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} {msg}, {eta} left");
        let bar = bars
            .add(ProgressBar::new(length))
            .with_finish(ProgressFinish::AndClear);
        bar.with_style(style.expect("the template is valid"))
            .with_message(unit)
    }
}
