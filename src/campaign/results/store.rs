//! The results file, which keeps counts between runs, and which several runs may write at once.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use same_file::Handle;
use serde_json::{Value, json};

use super::{Point, Results};
use crate::files::{self, Claims, JSON_FORMAT, Kind, Target};
use crate::{Error, Result};

/// The points so far, and the file that they are kept in, if any.
#[derive(Default)]
pub struct Store {
    pub results: Results,
    target: Option<Target>,
}

impl Store {
    /// Under `--force`, a file that cannot be read is moved aside, since it may hold days of counts. `warn` is then
    /// told where it has gone.
    pub fn open(claims: &mut Claims, path: Option<&Path>, warn: impl FnOnce(String)) -> Result<Self> {
        let target = path.map(|path| claims.shared_output(Some(path), Kind::Results)).transpose()?;
        let Some(path) = target.as_ref().and_then(Target::path) else { return Ok(Self { target, ..Self::default() }) };
        match load(path) {
            Ok(results) => Ok(Self { results, target }),
            Err(error) if claims.is_forced() => {
                let aside = move_aside(path).map_err(Error::io(path))?;
                warn(format!("{error}; the file is kept as {}", aside.display()));
                Ok(Self { results: Results::default(), target })
            }
            Err(Error::Input { place, cause }) => Err(Error::input(place, cause + "; --force moves it aside")),
            Err(error) => Err(error),
        }
    }

    pub fn path(&self) -> Option<&Path> {
        self.target.as_ref()?.path()
    }

    /// Adds a point to what the file holds by now, which another run may have changed.
    pub fn keep(&mut self, point: &Point) -> Result<()> {
        self.results.keep(point.clone());
        self.save(|this_run, mut stored| {
            let is_missing = |point: &&Point| stored.position(point).is_none();
            let missing: Vec<_> = this_run.points.iter().filter(is_missing).collect();
            missing.into_iter().chain([point]).for_each(|point| stored.keep(point.clone()));
            Ok(stored)
        })
    }

    /// Replaces the file by what `update` makes of this run's results and of the file's.
    pub(super) fn save(&mut self, update: impl Fn(&Results, Results) -> Result<Results>) -> Result<()> {
        let Some(target) = &self.target else { return Ok(()) };
        let Some(path) = target.path() else { return target.write(text(&self.results)) };
        loop {
            let lock = lock(path).map_err(Error::io(path))?;
            let updated = update(&self.results, load(path)?)?;
            let mut output = target.create()?;
            output.write(text(&updated))?;
            // With no file there was nothing to lock, and another run may be first to make one.
            let is_saved = if lock.is_some() { output.finish().map(|()| true)? } else { output.finish_as_new()? };
            if is_saved {
                self.results = updated;
                return Ok(());
            }
        }
    }
}

/// Holds the file at `path` until it is dropped, or is `None` if there is no such file. A run saves
/// by putting a new file there, so a lock that was waited for may turn out to be on the old one.
fn lock(path: &Path) -> io::Result<Option<Handle>> {
    loop {
        let file = match File::options().read(true).write(true).open(path) {
            Err(error) if error.kind() == ErrorKind::NotFound && !path.is_symlink() => return Ok(None),
            Err(error) if error.kind() == ErrorKind::NotFound => File::create(path)?,
            file => file?,
        };
        // Windows would not let the locked file be read. There, and on a file system without locks,
        // merging at each save still brings back what another run has overwritten.
        if cfg!(unix) {
            let _ = file.lock();
        }
        let locked = Handle::from_file(file)?;
        if Handle::from_path(path).is_ok_and(|current| current == locked) {
            return Ok(Some(locked));
        }
    }
}

/// Reads a results file. One that is missing or empty has no points.
fn load(path: &Path) -> Result<Results> {
    if !path.metadata().is_ok_and(|metadata| metadata.len() > 0) {
        return Ok(Results::default());
    }
    parse(path, &files::read_text(path)?)
}

pub fn parse(path: &Path, text: &str) -> Result<Results> {
    let unusable = |error: serde_json::Error| {
        Error::input(format!("{}:{}", path.display(), error.line()), format!("is no results file ({error})"))
    };
    let document: Value = serde_json::from_str(text).map_err(unusable)?;
    if let Some(format) = document["format"].as_u64().filter(|&format| format > JSON_FORMAT) {
        let cause = format!("has format {format}, and this release reads up to {JSON_FORMAT}");
        return Err(Error::input(path.display(), cause));
    }
    let mut results: Results = serde_json::from_str(text).map_err(unusable)?;
    for (number, point) in results.points.iter_mut().enumerate() {
        let second_key = document["points"][number].as_object().and_then(|keys| keys.keys().nth(1));
        point.restore_setting(second_key.is_none_or(|key| key != point.setting.key()));
        // serde hands the flattened counts to `figures` as well, where they would go stale.
        let counts = json!(point.tally);
        point.figures.retain(|key, _| counts.get(key).is_none());
    }
    match results.points.iter().position(|point| !point.is_possible()) {
        Some(number) => Err(Error::input(path.display(), format!("point {number} has impossible counts"))),
        None => Ok(results),
    }
}

/// The file's text, with a line for each point.
fn text(results: &Results) -> String {
    files::json(json!(results)).replace("{\"label\":", "\n{\"label\":") + "\n"
}

/// Renames `r.json` to the first of `r.json.old`, `r.json.old.old` and so on that is free.
fn move_aside(path: &Path) -> io::Result<PathBuf> {
    let mut aside = path.as_os_str().to_owned();
    while Path::new(&aside).exists() {
        aside.push(".old");
    }
    fs::rename(path, &aside).map(|()| aside.into())
}
