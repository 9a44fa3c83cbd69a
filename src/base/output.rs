//! Writing results so that nothing is lost.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::base::error::{Error, Result};
use crate::base::interrupt::{Leftover, Watch};

pub(crate) type Sink<'a> = &'a mut (dyn Write + Send);

/// Writes to stdout. A reader that has gone is no error: it has all that it wanted.
pub(crate) fn to_stdout(write: impl FnOnce(Sink<'_>) -> io::Result<()>) -> Result<()> {
    match buffered(io::stdout(), write) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::io("write to stdout", &cause))
        }
        _ => Ok(()),
    }
}

/// Writes a file whole or not at all. A device or a pipe is written directly.
pub(crate) fn to_file(path: &Path, write: impl FnOnce(Sink<'_>) -> io::Result<()>) -> Result<()> {
    if path == Path::new("-") || path == Path::new("/dev/stdout") {
        return to_stdout(write);
    }
    let written = match fs::metadata(path) {
        Ok(metadata) if !metadata.is_file() => {
            File::create(path).and_then(|file| buffered(file, write))
        }
        // Through a link, the file that it names is replaced.
        Ok(metadata) => fs::canonicalize(path)
            .and_then(|path| replace(&path, Some(metadata.permissions()), write)),
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => replace(path, None, write),
        Err(cause) => Err(cause),
    };
    written.map_err(|cause| Error::io("write it", &cause).in_file(&path.display().to_string()))
}

/// Makes a file's directory, and fails now if the file could not be written after a long run.
#[cfg(feature = "cli")]
pub(crate) fn prepare(path: &Path) -> Result<()> {
    let directory = path.parent().unwrap_or(path);
    let ready = if path.is_dir() {
        Err(io::ErrorKind::IsADirectory.into())
    } else if path == Path::new("-") || path.exists() {
        Ok(())
    } else {
        fs::create_dir_all(directory)
            .and_then(|()| tempfile::tempfile_in(Path::new(".").join(directory)).map(drop))
    };
    ready.map_err(|cause| Error::io("write it", &cause).in_file(&path.display().to_string()))
}

/// What a writer of UTF-8 writes.
pub(crate) fn to_string(write: impl FnOnce(Sink<'_>) -> io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).expect("writing to memory cannot fail");
    String::from_utf8(bytes).expect("every writer writes UTF-8")
}

fn replace(
    path: &Path,
    permissions: Option<fs::Permissions>,
    write: impl FnOnce(Sink<'_>) -> io::Result<()>,
) -> io::Result<()> {
    let directory = path
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let (temporary, _watch) = Watch::over(|| {
        // Made as any new file is, so that the umask applies.
        let file = tempfile::Builder::new()
            .prefix(".btacheck")
            .make_in(directory, |path| File::create_new(path))?;
        let leftover = Leftover::File(file.path().to_owned());
        Ok((file, leftover))
    })?;
    if let Some(permissions) = permissions {
        temporary.as_file().set_permissions(permissions)?;
    }
    buffered(temporary.as_file(), write)?;
    temporary
        .persist(path)
        .map(drop)
        .map_err(|error| error.error)
}

fn buffered(
    out: impl Write + Send,
    write: impl FnOnce(Sink<'_>) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    write(&mut out)?;
    out.flush()
}
