//! Stores how a text file is to be read, when a save has made it impossible to guess.
//!
//! An edit can change what would be guessed. `1.10` in a column that was empty would be read as a
//! number, a last row called `Total` as a footer, and a file without rows as having no types. So
//! each save guesses the new file again. If the result differs from the table that was saved, the
//! table's encoding, layout and column types go to `guesses.json` in the side folder. That *kept
//! reading* applies only while the file has exactly the saved content.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::Encoding;
use serde::{Deserialize, Serialize};

use super::csv::Layout;
use super::text::Kind;
use super::{Format, Options, Shape};
use crate::bytes::{FileError, Fingerprint, Input, side_folder};

const VERSION: u64 = 1;

/// The content of `guesses.json`.
#[derive(Serialize, Deserialize)]
struct Stored {
    version: u64,
    /// The kept readings. During a save there are two: one for the old file, and one for the new.
    readings: Vec<KeptReading>,
}

/// The encoding, layout and column types with which to read a text file, in place of guessing them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct KeptReading {
    /// The fingerprint of the content that the reading applies to.
    #[serde(rename = "stamp")]
    fingerprint: Fingerprint,
    /// The reading options that the user gave, each with its value.
    options: Vec<(String, String)>,
    encoding: String,
    form: Form,
    pub(crate) columns: Vec<(String, Kind)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Form {
    Csv(Layout),
    Json,
    JsonLines,
}

/// Returns the path at which the readings of `file` are stored.
fn place(file: &Path) -> PathBuf {
    side_folder::of(file).join("guesses.json")
}

fn given(options: &Options) -> Vec<(String, String)> {
    options.given().map(|(name, value)| (name.into(), value.into())).collect()
}

fn read(file: &Path) -> Result<Vec<KeptReading>, FileError> {
    let path = place(file);
    let unusable = |why: &dyn std::fmt::Display| {
        FileError::new(format!(
            "{} says how to read it, but {why}. Delete that to have it guessed again",
            path.display()
        ))
    };
    if !path.is_file() {
        return Ok(Vec::new());
    }
    let bytes =
        std::fs::read(&path).map_err(|error| unusable(&format!("cannot be read ({error})")))?;
    let damaged = |error| unusable(&format!("is damaged ({error})"));
    let json: serde_json::Value = serde_json::from_slice(&bytes).map_err(damaged)?;
    if json["version"] != VERSION {
        return Err(unusable(&format!(
            "has version {}, and this Quadrille reads version {VERSION}",
            json["version"]
        )));
    }
    Ok(Stored::deserialize(json).map_err(damaged)?.readings)
}

impl KeptReading {
    /// Returns whether a save has kept a reading for `file`.
    pub(crate) fn exists(file: &Path) -> bool {
        place(file).is_file()
    }

    /// Creates the reading of a text file with this `shape`. Returns `None` for other formats.
    pub(crate) fn new(
        fingerprint: Fingerprint,
        options: &Options,
        shape: &Shape,
        columns: Vec<(String, Kind)>,
    ) -> Option<Self> {
        let (encoding, form) = match shape {
            Shape::Csv(encoding, layout) => (encoding, Form::Csv(layout.clone())),
            Shape::Json(encoding, Format::JsonLines) => (encoding, Form::JsonLines),
            Shape::Json(encoding, _) => (encoding, Form::Json),
            _ => return None,
        };
        Some(Self {
            fingerprint,
            options: given(options),
            encoding: encoding.name().into(),
            form,
            columns,
        })
    }

    /// Returns the kept reading that matches the content `input` of `file`. Returns `None` if
    /// `options` ask for a different reading, other than by column types.
    pub(crate) fn find(
        file: &Path,
        input: &Input,
        options: &Options,
    ) -> Result<Option<Arc<Self>>, FileError> {
        let asked = given(options);
        let suits = |kept: &Self| {
            asked.iter().all(|option| option.0 == "type" || kept.options.contains(option))
        };
        let found = read(file)?.into_iter().rfind(|kept| kept.fingerprint.describes(input));
        Ok(found.filter(suits).map(Arc::new))
    }

    /// Returns the note that tells the user that `file` has a kept reading.
    pub(crate) fn note(file: &Path) -> String {
        format!(
            "a new guess would read it differently from what was saved, so its reading is kept in {}. Copy that with the file. To change a column's type, give --type",
            place(file).display()
        )
    }

    pub(crate) fn shape(&self) -> Result<Shape, FileError> {
        let encoding = Encoding::for_label(self.encoding.as_bytes());
        let encoding =
            encoding.ok_or_else(|| FileError::new("its kept reading names an unknown encoding"))?;
        Ok(match &self.form {
            Form::Csv(layout) => Shape::Csv(encoding, layout.clone()),
            Form::Json => Shape::Json(encoding, Format::Json),
            Form::JsonLines => Shape::Json(encoding, Format::JsonLines),
        })
    }

    /// Returns the kept kind of the column at `place`, unless `options` now give that column
    /// another type.
    pub(crate) fn kind(&self, place: usize, options: &Options) -> Option<Kind> {
        let (name, kind) = self.columns.get(place)?;
        let mut types = options.given().filter(|(option, _)| *option == "type");
        let is_new = |value: &str| self.options.iter().all(|(_, old)| old != value);
        let is_retyped = types.any(|(_, value)| {
            value.rsplit_once('=').is_some_and(|pair| pair.0 == name) && is_new(value)
        });
        (!is_retyped).then_some(*kind)
    }

    /// Stores this reading alongside that of the current `file`, which is about to be replaced. A
    /// crash then leaves a reading for either content.
    pub(crate) fn prepare(&self, file: &Path) -> io::Result<()> {
        let mut readings = read(file).unwrap_or_default();
        readings.retain(|old| old.fingerprint.describes_file_at(file));
        readings.push(self.clone());
        write(file, readings)
    }

    /// Stores `kept` as the only reading of `file`, which has just been replaced. `None` removes
    /// all its readings.
    pub(crate) fn commit(file: &Path, kept: Option<Self>) {
        match kept {
            // If this fails, the reading is still stored alongside the old one.
            Some(kept) => drop(write(file, vec![kept])),
            None => side_folder::remove(&place(file)),
        }
    }
}

fn write(file: &Path, readings: Vec<KeptReading>) -> io::Result<()> {
    let json = serde_json::to_vec_pretty(&Stored { version: VERSION, readings })?;
    side_folder::write(&place(file), &json, Some(file)).map(drop)
}
