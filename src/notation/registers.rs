//! The names of registers, by which machine instructions are told from slips.

/// Whether a word names a register of x86-64 or AArch64.
pub(super) fn is_register(word: &str) -> bool {
    let stem = word.trim_end_matches(['b', 'w', 'd']);
    let numbered = stem.trim_end_matches(|c: char| c.is_ascii_digit());
    let general = word.strip_prefix(['r', 'e']).unwrap_or(word);
    numbered.len() < stem.len() && ["r", "x", "w", "xmm", "ymm", "zmm"].contains(&numbered)
        || ["ax", "bx", "cx", "dx", "si", "di", "sp", "bp", "ip"].contains(&general)
        || [
            "al", "bl", "cl", "dl", "ah", "bh", "ch", "dh", "sil", "dil", "bpl", "fs", "gs", "st",
        ]
        .contains(&word)
}
