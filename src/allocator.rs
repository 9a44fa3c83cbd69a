//! The command's allocator: the system's, with huge pages for large blocks and a message when memory runs out.
//!
//! The engines read all over arrays far larger than the TLB covers. docs/performance.md has the gain.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

const LARGE: usize = 4 << 20;

pub(crate) struct Allocator;

/// Sees to a block that the system has just given.
#[inline]
fn given(block: *mut u8, size: usize) -> *mut u8 {
    if size >= LARGE {
        // Small blocks are still to be had, and the message needs some.
        if block.is_null() {
            btacheck::cli::out_of_memory();
        }
        #[cfg(target_os = "linux")]
        {
            // Whole pages, so that the mapping is not split and can still be moved as one.
            let before = block.addr() % 4096;
            let (start, advice) = (block.wrapping_sub(before).cast(), rustix::mm::Advice::LinuxHugepage);
            // SAFETY: the pages hold a live block, and this advice changes neither contents nor access.
            let _ = unsafe { rustix::mm::madvise(start, before + size, advice) };
        }
    }
    block
}

// SAFETY: each call goes to `System` with the caller's own guarantees, and its result is passed back unchanged.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        given(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        given(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        given(unsafe { System.realloc(block, layout, size) }, size)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
