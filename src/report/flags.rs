//! The flag for each setting.

use std::fmt;

use crate::base::setting::Setting;

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Abstract => "--abstract",
            Self::Against => "--against",
            Self::Allow => "--allow",
            Self::AllowAdded => "--allow-added",
            Self::AllowRemoved => "--allow-removed",
            Self::Certificate => "--certificate",
            Self::Depth => "--depth",
            Self::Fair => "--fair",
            Self::From => "--from",
            Self::Ignore => "--ignore",
            Self::InPlace => "--in-place",
            Self::MaxFileSize => "--max-file-size",
            Self::MaxLength => "--max-length",
            Self::MaxOutput => "--max-output",
            Self::MaxPrograms => "--max-programs",
            Self::MaxStates => "--max-states",
            Self::MaxThreads => "--max-threads",
            Self::Noreturn => "--noreturn",
            Self::Timeout => "--timeout",
            Self::To => "--to",
            Self::Transform => "--transform",
            Self::Upto => "--upto",
            Self::Use => "--use",
        })
    }
}
