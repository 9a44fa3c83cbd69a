//! The temporary files of one run of the transformer.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use crate::base::interrupt::{Leftover, Watch};

/// A directory that is removed with all that the transformer left in it.
pub(super) struct Scratch {
    pub(super) copy: PathBuf,
    pub(super) result: PathBuf,
    _directory: tempfile::TempDir,
    _watch: Watch,
}

impl Scratch {
    /// Neither file exists yet. `extension` is the result's, if it has one of its own.
    pub(super) fn new(name: &Path, extension: Option<&str>) -> io::Result<Self> {
        let (directory, watch) = Watch::over(|| {
            let directory = tempfile::Builder::new().prefix("btacheck").tempdir()?;
            let leftover = Leftover::Directory(directory.path().to_owned());
            Ok((directory, leftover))
        })?;
        let results = directory.path().join("out");
        let copies = directory.path().join("in");
        fs::create_dir(&results)?;
        fs::create_dir(&copies)?;
        let mut result = results.join(name);
        if let Some(extension) = extension {
            result.set_extension(extension);
        }
        Ok(Self {
            copy: copies.join(name),
            result,
            _directory: directory,
            _watch: watch,
        })
    }

    /// The copy can be written even if the original cannot, and run if the original can.
    pub(super) fn fill(&self, bytes: &[u8], original: Option<&Path>) -> io::Result<()> {
        fs::write(&self.copy, bytes)?;
        #[cfg(unix)]
        if let Some(metadata) = original.and_then(|path| path.metadata().ok()) {
            use std::os::unix::fs::PermissionsExt;
            let mode = metadata.permissions().mode() & 0o777 | 0o600;
            fs::set_permissions(&self.copy, fs::Permissions::from_mode(mode))?;
        }
        #[cfg(not(unix))]
        let _ = original;
        Ok(())
    }

    /// Whether a file appeared beside the copy that is no mere backup of these bytes.
    pub(super) fn has_other_than(&self, bytes: &[u8]) -> bool {
        let differs = |path: &Path| {
            let length = path.metadata().map_or(0, |metadata| metadata.len());
            length != bytes.len() as u64 || fs::read(path).is_ok_and(|own| own != bytes)
        };
        let directory = self.copy.parent().and_then(|parent| parent.read_dir().ok());
        let files = directory.into_iter().flatten().flatten();
        files
            .map(|file| file.path())
            .any(|path| path != self.copy && path.is_file() && differs(&path))
    }

    /// A text without these paths. They differ from run to run, and a report must not.
    pub(super) fn anonymous(&self, text: &str, name: &str) -> String {
        text.replace(&*self.copy.to_string_lossy(), name)
            .replace(&*self.result.to_string_lossy(), "{out}")
    }
}
