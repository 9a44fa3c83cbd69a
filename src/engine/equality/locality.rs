//! When a pass on one core should give way to rounds on all.
//!
//! Such a pass is many times faster while it stays in the cache, as it does in most programs. It waits for memory at each
//! step that does not, where a round has many steps under way at once.

/// A step of at most this many states is likely to stay in the cache.
const NEAR: usize = 1 << 12;

/// Far steps that any pass may take.
const ALLOWANCE: usize = 1 << 12;

/// Counts the far steps of a pass.
#[derive(Default)]
pub(super) struct Locality {
    far: usize,
}

impl Locality {
    #[inline(always)]
    pub(super) fn is_far(from: usize, to: usize) -> bool {
        from.abs_diff(to) > NEAR
    }

    #[inline(always)]
    pub(super) fn count(&mut self, is_far: bool) {
        self.far += usize::from(is_far);
    }

    /// Whether a pass that has done so many states has taken too many far steps.
    #[inline(always)]
    pub(super) fn is_lost(&self, states: usize) -> bool {
        self.far > ALLOWANCE + states / 4
    }
}
