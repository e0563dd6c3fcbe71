//! Checks, before a command does any work, that what it will write destroys nothing.

use std::fs;
use std::path::{Component, Path, PathBuf};

use same_file::Handle;

use super::Kind;
use super::output::Target;
use super::seal::{self, Origin};
use crate::{Error, Result};

/// The files that one command reads and writes.
pub struct Claims {
    force: bool,
    /// The inputs. One that has a kind may be replaced by an output of that kind.
    inputs: Vec<(Handle, Option<Kind>)>,
    outputs: Vec<PathBuf>,
}

impl Claims {
    /// With `force`, an output may replace any file that the command does not itself use.
    pub fn new(force: bool) -> Self {
        Self { force, inputs: Vec::new(), outputs: Vec::new() }
    }

    pub fn is_forced(&self) -> bool {
        self.force
    }

    /// Notes an input, which is standard input for `-` or no path.
    pub fn reading(self, path: Option<&Path>) -> Self {
        self.with_input(path, None)
    }

    /// Notes several inputs.
    pub fn reading_all<'a>(self, paths: impl IntoIterator<Item = &'a PathBuf>) -> Self {
        paths.into_iter().fold(self, |claims, path| claims.reading(Some(path)))
    }

    /// Notes an input that the command may write anew, as `design -o` pins a design in place.
    pub fn rewriting(self, path: &Path, kind: Kind) -> Self {
        self.with_input(Some(path), Some(kind))
    }

    fn with_input(mut self, path: Option<&Path>, kind: Option<Kind>) -> Self {
        let handle = match path.filter(|&path| path != "-") {
            Some(path) => regular(path),
            None => Handle::stdin().ok(),
        };
        self.inputs.extend(handle.map(|handle| (handle, kind)));
        self
    }

    /// Claims an output, which is standard output for `-` or no path.
    pub fn output(&mut self, path: Option<&Path>, kind: Kind) -> Result<Target> {
        let target = self.shared_output(path, kind)?;
        if let Some(path) = target.path().filter(|_| !self.force) {
            check_origin(path, kind)?;
        }
        Ok(target)
    }

    /// Claims an output, if the user has named one.
    pub fn optional_output(&mut self, path: Option<&Path>, kind: Kind) -> Result<Option<Target>> {
        path.map(|path| self.output(Some(path), kind)).transpose()
    }

    /// Claims an output whose present content the caller will read and keep.
    pub fn shared_output(&mut self, path: Option<&Path>, kind: Kind) -> Result<Target> {
        let target = Target::new(path, kind)?;
        let Some(path) = target.path() else { return Ok(target) };
        let is_kept = |output: Handle| {
            self.inputs.iter().any(|(input, replaceable_by)| *input == output && *replaceable_by != Some(kind))
        };
        if regular(path).is_some_and(is_kept) {
            return Err(Error::input(path.display(), "is an input of this command too; give the output another name"));
        }
        let place = resolved(path);
        if self.outputs.contains(&place) {
            return Err(Error::input(path.display(), "is named for two outputs; give each a name of its own"));
        }
        self.outputs.push(place);
        target.probe()?;
        Ok(target)
    }

    /// Writes named files into a folder, and none of them if one would be refused. A file that
    /// already holds just that text loses nothing, wherever it came from.
    pub fn write_all(&mut self, folder: &Path, files: &[(String, Kind, String)]) -> Result<()> {
        let mut stage = |(name, kind, text): &(String, Kind, String)| {
            let mut output = self.output_of_text(&folder.join(name), *kind, text)?.create()?;
            output.write(text).map(|()| output)
        };
        files.iter().map(&mut stage).collect::<Result<Vec<_>>>()?.into_iter().try_for_each(|output| output.finish())
    }

    /// Refuses what `write_all` would refuse, and writes nothing.
    pub fn check_all(mut self, folder: &Path, files: &[(String, Kind, String)]) -> Result<()> {
        files.iter().try_for_each(|(name, kind, text)| self.output_of_text(&folder.join(name), *kind, text).map(drop))
    }

    fn output_of_text(&mut self, path: &Path, kind: Kind, text: &str) -> Result<Target> {
        let is_same = path.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.len() == text.len() as u64)
            && fs::read(path).is_ok_and(|bytes| bytes == text.as_bytes());
        if is_same { self.shared_output(Some(path), kind) } else { self.output(Some(path), kind) }
    }
}

/// Opening a pipe would wait for its writer, so only regular files are compared.
fn regular(path: &Path) -> Option<Handle> {
    path.is_file().then(|| Handle::from_path(path).ok()).flatten()
}

/// One spelling for all names of a file that may not exist yet.
fn resolved(path: &Path) -> PathBuf {
    let mut place = fs::canonicalize(".").unwrap_or_default();
    for component in path.components() {
        if component == Component::ParentDir {
            place.pop();
        } else {
            place.push(component);
            place = fs::canonicalize(&place).unwrap_or(place);
        }
    }
    place
}

fn check_origin(path: &Path, kind: Kind) -> Result<()> {
    if !path.metadata().is_ok_and(|metadata| metadata.len() > 0) {
        return Ok(());
    }
    let cause = match seal::origin(path).map_err(Error::io(path))? {
        Origin::Ours(other) if !kind.supersedes(other) => format!("holds {}, and not {}", other.title(), kind.title()),
        Origin::Ours(_) => return Ok(()),
        Origin::Edited => "has been edited since polarperm wrote it".into(),
        Origin::Unsealed => "exists, and has no checksum to show that it was not edited".into(),
        Origin::Foreign => "exists, and polarperm did not make it".into(),
    };
    Err(Error::input(path.display(), format!("{cause}; pass --force to replace it")))
}
