//! Limits on states, size and time, and the budget that enforces them.

use std::time::{Duration, Instant};

use super::error::{Error, ErrorKind};
use super::memory;
use super::progress::Progress;
use super::setting::Setting;

/// States that may be explored beyond those of the input, unless a limit is given.
const DEFAULT_STATES: usize = 5_000_000;
/// Hidden steps that may be taken for each state that may be stored.
const HIDDEN_STEPS_PER_STATE: usize = 40;
const FEWEST_HIDDEN_STEPS: usize = 10_000_000;
const FIRST_LOOK: usize = 1 << 12;
const DEFAULT_LENGTH: usize = 12_000_000;
const DEFAULT_PROGRAMS: u64 = 100_000_000;
const DEFAULT_THREADS: usize = 64;
/// Threads side by side, given or forked.
pub(crate) const MOST_THREADS: usize = 4096;
const DEFAULT_FILE_SIZE: u64 = 1 << 30;
/// Two threads share one space of `u32` ids, with room for sentinels.
pub(crate) const MOST_STATES: usize = (1 << 31) - 16;
/// The sum of a few such numbers still fits in a `u64`.
pub(crate) const LARGEST_NUMBER: u64 = 1_000_000_000_000_000_000;

/// How much work one operation may do. The defaults keep it within seconds and 2 GB.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    states: Option<usize>,
    length: usize,
    programs: u64,
    file_size: u64,
    threads: usize,
    reduces: bool,
    timeout: Option<Duration>,
    /// When the clock was started, if it runs on from one operation to the next.
    started: Option<Instant>,
    progress: Progress,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            states: None,
            length: DEFAULT_LENGTH,
            programs: DEFAULT_PROGRAMS,
            file_size: DEFAULT_FILE_SIZE,
            threads: DEFAULT_THREADS,
            reduces: true,
            timeout: None,
            started: None,
            progress: Progress::default(),
        }
    }
}

impl Limits {
    /// The most states to explore in one thread.
    #[must_use]
    pub fn max_states(mut self, states: usize) -> Self {
        self.states = Some(states.min(MOST_STATES));
        self
    }

    /// The most instructions to which powers may expand a program.
    #[must_use]
    pub fn max_length(mut self, instructions: usize) -> Self {
        self.length = instructions.min(MOST_STATES / 4);
        self
    }

    /// The largest file to hold in memory, in bytes.
    #[must_use]
    pub fn max_file_size(mut self, bytes: u64) -> Self {
        self.file_size = bytes.min(u64::from(u32::MAX) - 1);
        self
    }

    /// With so many threads running side by side, a `fork` ends the check as undecided.
    #[must_use]
    pub fn max_threads(mut self, threads: usize) -> Self {
        self.threads = threads.min(MOST_THREADS);
        self
    }

    /// Explores every schedule, even those that only reorder steps that do not affect each other.
    #[must_use]
    pub fn full_search(mut self) -> Self {
        self.reduces = false;
        self
    }

    /// The time that one operation may take.
    #[must_use]
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = Some(timeout);
        self
    }

    /// Starts the clock now, so that all operations together have the time of one.
    #[must_use]
    pub fn from_now(mut self) -> Self {
        self.started = Some(Instant::now());
        self
    }

    /// The limits of one check in a batch: it has its own time, and its phases are not worth telling.
    pub(crate) fn for_one_of_many(mut self) -> Self {
        self.started = None;
        self.progress.stats = None;
        self
    }

    pub(crate) fn watched_by(mut self, progress: Progress) -> Self {
        self.progress = progress;
        self
    }

    /// The most cases that a bounded `for all` may try.
    #[must_use]
    pub fn max_programs(mut self, programs: u64) -> Self {
        self.programs = programs;
        self
    }

    /// Starts the clock.
    pub(crate) fn start(self) -> Budget {
        let deadline = self.timeout.and_then(|timeout| {
            self.started
                .unwrap_or_else(Instant::now)
                .checked_add(timeout)
        });
        Budget {
            limits: self,
            deadline,
        }
    }
}

/// Limits with a running clock.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Budget {
    limits: Limits,
    deadline: Option<Instant>,
}

impl Budget {
    pub(crate) fn untimed(&self) -> Self {
        Self {
            deadline: None,
            ..*self
        }
    }

    pub(crate) fn progress(&self) -> Progress {
        self.limits.progress
    }

    pub(crate) fn timeout(&self) -> Option<Duration> {
        self.limits.timeout
    }

    /// The most states to explore, starting from an input that has `given`.
    pub(crate) fn states(&self, given: usize) -> usize {
        self.limits
            .states
            .unwrap_or((DEFAULT_STATES + given).min(MOST_STATES))
    }

    /// The limit on states if one was given, and else the default.
    pub(crate) fn states_or(&self, default: usize) -> usize {
        self.limits.states.unwrap_or(default)
    }

    /// The most hidden steps to take, starting from an input that has `given` states.
    pub(crate) fn hidden_steps(&self, given: usize) -> usize {
        let steps = self.states(given).saturating_mul(HIDDEN_STEPS_PER_STATE);
        steps.max(FEWEST_HIDDEN_STEPS)
    }

    /// The same budget, for a search that is to stop early.
    pub(crate) fn with_at_most(mut self, states: usize) -> Self {
        self.limits.states = Some(self.states(states).min(states));
        self
    }

    /// For following one run of so many steps, which a small limit on states must not cut short.
    pub(crate) fn with_room_for(mut self, steps: usize) -> Self {
        let needed = DEFAULT_STATES.saturating_add(steps.saturating_mul(2));
        self.limits = self.limits.max_states(self.states(0).max(needed));
        self
    }

    /// For a try at the first states of a system that has `given`, before tables are made for a faster way.
    /// `None` if the limit allows no more than those anyway.
    pub(crate) fn for_first_look(mut self, given: usize) -> Option<Self> {
        let few = given.saturating_add(FIRST_LOOK);
        (few < self.states(given)).then(|| {
            self.limits = self.limits.max_states(few);
            self
        })
    }

    /// For a check on the side, whose sizes are not the ones that were asked for.
    pub(crate) fn quiet(mut self) -> Self {
        self.limits.progress.stats = None;
        self
    }

    /// For a search that is to meet every state.
    pub(crate) fn unreduced(mut self) -> Self {
        self.limits.reduces = false;
        self
    }

    pub(crate) fn threads(&self) -> usize {
        self.limits.threads
    }

    pub(crate) fn reduces(&self) -> bool {
        self.limits.reduces
    }

    pub(crate) fn file_size(&self) -> u64 {
        self.limits.file_size
    }

    pub(crate) fn check_length(&self, length: u128) -> Result<usize, Exhausted> {
        let limit = self.limits.length;
        usize::try_from(length)
            .ok()
            .filter(|&length| length <= limit)
            .ok_or(Exhausted::Length(limit))
    }

    /// `count` saturates.
    pub(crate) fn check_programs(&self, count: u128) -> Result<u64, Error> {
        let limit = self.limits.programs;
        u64::try_from(count)
            .ok()
            .filter(|&count| count <= limit)
            .ok_or_else(|| {
                let count = if count == u128::MAX {
                    "more than 10^38".to_owned()
                } else {
                    count.to_string()
                };
                let error = Error::new(
                    ErrorKind::Limit,
                    format!("{count} cases are out of reach: the limit is {limit}"),
                );
                error.hint(format!(
                    "take shorter programs or fewer instructions, or raise the limit with {}",
                    Setting::MaxPrograms
                ))
            })
    }

    /// Before so many bytes are taken in one go.
    pub(crate) fn check_memory(&self, bytes: u64) -> Result<(), Exhausted> {
        memory::has_room_for(bytes)
            .then_some(())
            .ok_or(Exhausted::Memory)
    }

    /// Memory runs out with time, so this looks after both.
    pub(crate) fn check_time(&self) -> Result<(), Exhausted> {
        if memory::is_short() {
            return Err(Exhausted::Memory);
        }
        match (self.deadline, self.limits.timeout) {
            (Some(deadline), Some(timeout)) if Instant::now() >= deadline => {
                Err(Exhausted::Time(timeout))
            }
            _ => Ok(()),
        }
    }

    /// For hot loops: looks at the clock only now and then.
    #[inline]
    pub(crate) fn tick(&self, iteration: usize) -> Result<(), Exhausted> {
        if iteration % 8192 == 8191 {
            self.check_time()
        } else {
            Ok(())
        }
    }
}

/// Which limit was reached, and what it was.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Exhausted {
    #[error("the limit of {0} states was reached")]
    States(usize),
    #[error("the limit of {0} hidden steps was reached")]
    HiddenSteps(usize),
    #[error("the automaton of the formula outgrows the limit of {0} states")]
    Automaton(usize),
    #[error("a fork would pass the limit of {0} threads")]
    Threads(usize),
    #[error("fairness has a fixed limit of 64 threads")]
    FairThreads,
    #[error("the program expands past the limit of {0} instructions")]
    Length(usize),
    #[error("the input is larger than the limit of {0} bytes")]
    FileSize(u64),
    #[error("the time limit of {} s was reached", .0.as_secs_f64())]
    Time(Duration),
    #[error("there is not enough memory")]
    Memory,
}

impl Exhausted {
    /// How many more states a search may try after a local limit.
    pub(crate) const MOST_RETRIES: usize = 4096;

    /// Whether one state is to blame, so that others may still be worked out.
    pub(crate) fn is_local(self) -> bool {
        matches!(
            self,
            Self::HiddenSteps(_) | Self::Threads(_) | Self::FairThreads
        )
    }

    pub(crate) fn hint(self) -> String {
        let setting = match self {
            Self::States(_) | Self::HiddenSteps(_) => Setting::MaxStates,
            Self::Automaton(_) => {
                return format!(
                    "take fewer temporal operators, or raise the limit with {}",
                    Setting::MaxStates
                );
            }
            Self::Threads(_) => Setting::MaxThreads,
            Self::FairThreads => return "no flag raises it; take fewer threads".to_owned(),
            Self::Length(_) => Setting::MaxLength,
            Self::FileSize(_) => Setting::MaxFileSize,
            Self::Time(_) => Setting::Timeout,
            Self::Memory => {
                return "the machine, its container or `ulimit` allows no more: give it more, or ask about a smaller model".to_owned();
            }
        };
        format!("raise the limit with {setting}")
    }
}

impl From<Exhausted> for Error {
    fn from(exhausted: Exhausted) -> Self {
        Self::new(ErrorKind::Limit, exhausted.to_string()).hint(exhausted.hint())
    }
}
