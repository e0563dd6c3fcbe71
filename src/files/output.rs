//! Output files. Each appears whole or not at all, and replaces only what polarperm made.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::{MARK, Unfinished};
use crate::{Error, Result};

/// Marks the files whose format has no room for [`MARK`], where the file system allows it. It
/// holds the size and time of writing, so it lapses when the file is changed.
const ATTRIBUTE: &str = "user.polarperm";

pub struct Output {
    name: PathBuf,
    writer: BufWriter<Box<dyn Write>>,
    /// The file being written, and where `finish` moves it.
    pending: Option<(TempPath, PathBuf, Unfinished)>,
}

impl Output {
    /// Standard output for `-` or no path.
    pub fn create(path: Option<&Path>, force: bool) -> Result<Self> {
        let direct = |name: &Path, writer: Box<dyn Write>| Self {
            name: name.into(),
            writer: BufWriter::new(writer),
            pending: None,
        };
        let Some(path) = path.filter(|&path| path != "-") else {
            return Ok(direct("standard output".as_ref(), Box::new(io::stdout().lock())));
        };
        let existing = fs::metadata(path).ok();
        match &existing {
            // Devices and pipes cannot be replaced; a directory fails here with its own message.
            Some(metadata) if !metadata.is_file() || path.starts_with("/dev/stdout") => {
                return Ok(direct(path, Box::new(File::options().append(true).open(path).map_err(Error::io(path))?)));
            }
            Some(metadata) if !force && metadata.len() > 0 && !is_ours(path) => {
                return Err(Error::input(
                    path.display(),
                    "exists, and polarperm did not make it; pass --force to replace it",
                ));
            }
            _ => {}
        }
        let target = fs::canonicalize(path).unwrap_or(path.to_owned());
        let folder = target.parent().filter(|&folder| folder != "").unwrap_or(Path::new("."));
        fs::create_dir_all(folder).map_err(Error::io(folder))?;
        let temporary = tempfile::Builder::new().prefix(".polarperm-").make_in(folder, |path| File::create_new(path));
        let (file, temporary) = temporary.map_err(Error::io(path))?.into_parts();
        if let Some(metadata) = existing {
            file.set_permissions(metadata.permissions()).map_err(Error::io(path))?;
        }
        let listed = Unfinished::new(&temporary);
        Ok(Self { pending: Some((temporary, target, listed)), ..direct(path, Box::new(file)) })
    }

    pub fn write(&mut self, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.writer.write_all(bytes.as_ref()).map_err(Error::io(&self.name))
    }

    pub fn line(&mut self, text: impl AsRef<[u8]>) -> Result<()> {
        self.write(text)?;
        self.write("\n")
    }

    /// Puts the file in its place. Dropped without this, it leaves nothing behind.
    pub fn finish(mut self) -> Result<()> {
        self.writer.flush().map_err(Error::io(&self.name))?;
        if let Some((temporary, target, _listed)) = self.pending {
            // Without the attribute, replacing the file merely takes --force.
            let _ = stamp(&temporary).and_then(|stamp| xattr::set(&temporary, ATTRIBUTE, stamp.as_bytes()));
            temporary.persist(target).map_err(|failure| Error::io(&self.name)(failure.error))?;
        }
        Ok(())
    }
}

fn stamp(path: &Path) -> io::Result<String> {
    let metadata = fs::metadata(path)?;
    Ok(format!("{} {:?}", metadata.len(), metadata.modified()?))
}

fn is_ours(path: &Path) -> bool {
    let mut head = Vec::new();
    let marked = File::open(path).and_then(|file| file.take(256).read_to_end(&mut head)).is_ok()
        && String::from_utf8_lossy(&head).contains(MARK);
    marked
        || matches!((xattr::get_deref(path, ATTRIBUTE), stamp(path)), (Ok(Some(kept)), Ok(now)) if kept == now.as_bytes())
}

/// Writes one file whole.
pub fn write(path: &Path, bytes: impl AsRef<[u8]>, force: bool) -> Result<()> {
    let mut output = Output::create(Some(path), force)?;
    output.write(bytes)?;
    output.finish()
}

/// Writes named files into a folder, and none of them if one would be refused.
pub fn write_all(folder: &Path, files: &[(String, String)], force: bool) -> Result<()> {
    let stage = |(name, text): &(String, String)| {
        let mut output = Output::create(Some(&folder.join(name)), force)?;
        output.write(text).map(|()| output)
    };
    files.iter().map(stage).collect::<Result<Vec<_>>>()?.into_iter().try_for_each(Output::finish)
}
