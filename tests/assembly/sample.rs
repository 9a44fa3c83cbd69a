//! Compiled to assembly by the tests.

#[unsafe(no_mangle)]
pub fn step(code: &[u8], at: usize, next: fn(u8) -> u32) -> u32 {
    match code[at] {
        0 => next(1),
        1 => next(7) + 1001,
        2 => next(2) * 3,
        3 => panic!("no such operation"),
        4 => next(9) ^ 5,
        _ => 0,
    }
}
