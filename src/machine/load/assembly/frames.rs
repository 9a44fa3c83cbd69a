//! The `.cfi_` directives. What they say is not compared, but an assembler refuses them out of order.

/// Those that only describe a frame. `.cfi_label`, for one, defines a symbol.
const KNOWN: [&str; 22] = [
    "def_cfa_offset",
    "offset",
    "startproc",
    "endproc",
    "remember_state",
    "restore_state",
    "restore",
    "def_cfa",
    "def_cfa_register",
    "adjust_cfa_offset",
    "rel_offset",
    "val_offset",
    "register",
    "undefined",
    "same_value",
    "return_column",
    "signal_frame",
    "escape",
    "sections",
    "personality",
    "lsda",
    "val_encoded_addr",
];

pub(super) fn is_directive(name: &str) -> bool {
    name.strip_prefix(".cfi_")
        .is_some_and(|name| KNOWN.contains(&name))
}

/// The frame that is being described in one section.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Frame {
    #[default]
    Closed,
    Open {
        remembered: usize,
    },
}

impl Frame {
    /// The frame after a directive, unless that is out of order.
    pub(super) fn after(self, directive: &str) -> Option<Self> {
        Some(match (self, directive) {
            (_, ".cfi_sections") => self,
            (Self::Closed, ".cfi_startproc") => Self::Open { remembered: 0 },
            (Self::Closed, _) | (_, ".cfi_startproc") => return None,
            (_, ".cfi_endproc") => Self::Closed,
            (Self::Open { remembered }, ".cfi_remember_state") => Self::Open {
                remembered: remembered + 1,
            },
            (Self::Open { remembered }, ".cfi_restore_state") => Self::Open {
                remembered: remembered.checked_sub(1)?,
            },
            _ => self,
        })
    }
}
