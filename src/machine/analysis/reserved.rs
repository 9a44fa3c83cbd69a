//! The functions of C, C++ and Rust that never return or never throw, known by their symbols.
//!
//! A path ends at a call of one of these, so a wrong entry would hide code. Only names that a
//! standard or a standard library reserves are here: a program may have an `err` of its own that
//! returns.

const C_AND_CPP: [&str; 26] = [
    "abort",
    "exit",
    "_exit",
    "_Exit",
    "quick_exit",
    "thrd_exit",
    "pthread_exit",
    "longjmp",
    "_longjmp",
    "siglongjmp",
    "__longjmp_chk",
    "__assert_fail",
    "__assert_perror_fail",
    "__stack_chk_fail",
    "__stack_chk_fail_local",
    "__chk_fail",
    "__fortify_fail",
    "__cxa_throw",
    "__cxa_rethrow",
    "__cxa_bad_cast",
    "__cxa_bad_typeid",
    "__cxa_throw_bad_array_new_length",
    "__cxa_call_terminate",
    "__cxa_call_unexpected",
    "_Unwind_Resume",
    "_ZSt9terminatev",
];

/// Functions of the libraries of C and C++ that compilers take not to throw.
const NOT_THROWING: [&str; 47] = [
    "abort",
    "bcmp",
    "calloc",
    "fclose",
    "fflush",
    "fprintf",
    "fputc",
    "fputs",
    "free",
    "fwrite",
    "malloc",
    "memchr",
    "memcmp",
    "memcpy",
    "memmove",
    "memset",
    "printf",
    "putchar",
    "puts",
    "realloc",
    "snprintf",
    "sprintf",
    "strchr",
    "strcmp",
    "strcpy",
    "strlen",
    "strncmp",
    "strncpy",
    "strrchr",
    "strstr",
    "strtod",
    "strtol",
    "vsnprintf",
    "__cxa_allocate_exception",
    "__cxa_atexit",
    "__cxa_begin_catch",
    "__cxa_free_exception",
    "__cxa_get_exception_ptr",
    "__cxa_guard_abort",
    "__cxa_guard_acquire",
    "__cxa_guard_release",
    "__dynamic_cast",
    "__errno_location",
    "__stack_chk_fail",
    "_ZNKSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEE7compareEPKc",
    "_ZNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEE10_M_disposeEv",
    "_ZSt9terminatev",
];

/// Modules of Rust's library in which every function diverges.
const RUST_MODULES: [&str; 2] = ["core::panicking::", "core::num::overflow_panic::"];

/// Rust's other diverging functions, without their generic arguments. Some are in older releases only.
const RUST: [&str; 44] = [
    "alloc::alloc::handle_alloc_error",
    "alloc::raw_vec::capacity_overflow",
    "alloc::raw_vec::handle_error",
    "alloc::vec::Vec::insert::assert_failed",
    "alloc::vec::Vec::insert_mut::assert_failed",
    "alloc::vec::Vec::remove::assert_failed",
    "alloc::vec::Vec::split_off::assert_failed",
    "alloc::vec::Vec::swap_remove::assert_failed",
    "core::cell::lazy::panic_poisoned",
    "core::cell::panic_already_borrowed",
    "core::cell::panic_already_mutably_borrowed",
    "core::num::from_ascii_radix_panic",
    "core::num::from_str_radix_panic",
    "core::num::int_log10::panic_for_nonpositive_argument",
    "core::num::int_sqrt::panic_for_negative_argument",
    "core::option::expect_failed",
    "core::option::unwrap_failed",
    "core::result::unwrap_failed",
    "core::slice::copy_from_slice::len_mismatch_fail",
    "core::slice::copy_from_slice_impl::len_mismatch_fail",
    "core::slice::index::slice_end_index_len_fail",
    "core::slice::index::slice_end_index_overflow_fail",
    "core::slice::index::slice_index_fail",
    "core::slice::index::slice_index_order_fail",
    "core::slice::index::slice_start_index_len_fail",
    "core::slice::index::slice_start_index_overflow_fail",
    "core::slice::sort::shared::smallsort::panic_on_ord_violation",
    "core::str::slice_error_fail",
    "core::str::slice_error_fail_rt",
    "core::str::traits::str_index_overflow_fail",
    "core::wtf8::slice_error_fail",
    "std::alloc::rust_oom",
    "std::panic::panic_any",
    "std::panic::resume_unwind",
    "std::panicking::begin_panic",
    "std::panicking::panic_with_hook",
    "std::panicking::rust_panic_with_hook",
    "std::process::ExitCode::exit_process",
    "std::process::abort",
    "std::process::exit",
    "std::sync::lazy_lock::panic_poisoned",
    "std::sys::pal::unix::abort_internal",
    "std::thread::local::panic_access_error",
    "__rustc::rust_begin_unwind",
];

/// Whether a call of the library function with this symbol never returns.
pub(crate) fn never_returns(symbol: &str) -> bool {
    C_AND_CPP.contains(&symbol) || is_in_cpp_library(symbol) || is_in_rust_library(symbol)
}

/// Whether no exception leaves the library function with this symbol.
pub(crate) fn never_throws(symbol: &str) -> bool {
    let starts = |starts: &[&str]| starts.iter().any(|start| symbol.starts_with(start));
    let is_deletion = starts(&["_ZdlPv", "_ZdaPv"]);
    let is_destructor = starts(&["_ZNSt", "_ZNSo", "_ZNSi", "_ZNSd"])
        && ["D0Ev", "D1Ev", "D2Ev"]
            .iter()
            .any(|end| symbol.ends_with(end));
    let is_on_tree = starts(&["_ZSt18_Rb_tree_", "_ZSt28_Rb_tree_", "_ZSt29_Rb_tree_"]);
    NOT_THROWING.contains(&symbol)
        || is_deletion
        || is_destructor
        || is_on_tree
        || is_rust_allocator(symbol)
}

/// What a personality routine does with an exception at a call for which its table has no entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Personality {
    Passing,
    Terminating,
}

/// None if the routine with this symbol is not known, and so may read any kind of table.
pub(crate) fn personality(symbol: &str) -> Option<Personality> {
    match symbol {
        "__gcc_personality_v0" => Some(Personality::Passing),
        "__gxx_personality_v0" | "rust_eh_personality" => Some(Personality::Terminating),
        _ => None,
    }
}

fn is_rust_allocator(symbol: &str) -> bool {
    let path = symbol
        .contains("__rust_")
        .then(|| format!("{:#}", rustc_demangle::demangle(symbol)));
    path.is_some_and(|path| {
        let name = path.strip_prefix("__rustc::").unwrap_or(&path);
        matches!(
            name,
            "__rust_alloc"
                | "__rust_alloc_zeroed"
                | "__rust_realloc"
                | "__rust_dealloc"
                | "__rust_no_alloc_shim_is_unstable_v2"
        )
    })
}

fn is_in_cpp_library(symbol: &str) -> bool {
    let Some(name) = symbol.strip_prefix("_ZSt") else {
        return false;
    };
    let name = name.trim_start_matches(|c: char| c.is_ascii_digit());
    name.starts_with("__throw_") || name.starts_with("__glibcxx_assert_fail")
}

fn is_in_rust_library(symbol: &str) -> bool {
    if !symbol.starts_with("_R") && !has_rust_hash(symbol) {
        return false;
    }
    let Ok(path) = rustc_demangle::try_demangle(symbol) else {
        return false;
    };
    let path = format!("{path:#}");
    // A method of a trait may return, whatever its type's module.
    if path.starts_with('<') && path.contains(" as ") {
        return false;
    }
    let path = without_generics(&path);
    RUST.contains(&path.as_str()) || RUST_MODULES.iter().any(|module| path.starts_with(module))
}

/// C++ mangles a namespace `core` in the same way, but ends no name in `17h`, 16 hexadecimal digits and `E`.
fn has_rust_hash(symbol: &str) -> bool {
    let symbol = symbol
        .split_once(".llvm.")
        .map_or(symbol, |(symbol, _)| symbol);
    let hash = symbol
        .strip_suffix('E')
        .and_then(|symbol| symbol.rsplit_once("17h"));
    hash.is_some_and(|(_, hash)| {
        hash.len() == 16 && hash.bytes().all(|byte| byte.is_ascii_hexdigit())
    })
}

/// `a::B::c` for both `<a::B<T>>::c::<u8>` and `a::B<T>::c`.
fn without_generics(path: &str) -> String {
    let mut depth = 0usize;
    let mut plain = String::new();
    for c in path.strip_prefix('<').unwrap_or(path).chars() {
        match c {
            '<' => depth += 1,
            '>' => depth = depth.saturating_sub(1),
            _ if depth == 0 => plain.push(c),
            _ => {}
        }
    }
    let segments: Vec<_> = plain
        .split("::")
        .filter(|segment| !segment.is_empty())
        .collect();
    segments.join("::")
}
