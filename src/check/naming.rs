//! `file:name`, as a user writes it.

use std::path::Path;

use crate::base::input::Input;
use crate::notation::Notation;

impl Input {
    /// A path as a user gives it: unless such a file exists, `spec.bta:X` is a part of `spec.bta`.
    pub(crate) fn named(path: &Path) -> Self {
        let split = path.to_str().filter(|_| !path.exists()).and_then(|text| {
            let mut splits = text
                .match_indices(':')
                .map(|(at, _)| (Path::new(&text[..at]), &text[at + 1..]));
            splits.find(|(file, _)| file.is_file() || Notation::of_path(file).is_some())
        });
        split.map_or_else(
            || Self::file(path),
            |(path, part)| Self::File {
                path: path.into(),
                part: Some(part.into()),
            },
        )
    }
}
