//! The numbers of a BVH file's motion. A row may be wrapped over several lines.

use crate::import::problem::{Problem, Warnings};
use crate::{limits, source};

/// The most keys (frames × moving joints) that are imported without a tolerance. That many come
/// near the limit of a file's size.
pub(super) const UNTHINNED_KEYS: usize = 4_000_000;

pub(super) struct Rows<'a> {
    path: &'a str,
    columns: usize,
    most_rows: usize,
    values: Vec<f32>,
    /// The first line that was not one whole row.
    misfit: Option<Problem>,
    /// Whether a row has ended in the middle of a line.
    is_ragged: bool,
}

impl<'a> Rows<'a> {
    pub fn new(path: &'a str, columns: usize, most_rows: usize) -> Self {
        Self { path, columns, most_rows, values: Vec::new(), misfit: None, is_ragged: false }
    }

    pub fn read(&mut self, number: u32, line: &str) -> Result<(), Problem> {
        let (before, columns) = (self.values.len(), self.columns);
        // DOS programs end a file with Ctrl-Z.
        let blank = |c: char| c.is_whitespace() || c == '\u{1a}';
        for word in line.split(blank).filter(|word| !word.is_empty()) {
            self.values.push(match word.parse::<f32>() {
                Ok(value) if f64::from(value.abs()) <= limits::NUMBER => value,
                _ => {
                    source::measure(word).map_err(|why| Problem::at(self.path, number, why))? as f32
                }
            });
        }
        let found = self.values.len() - before;
        if found != 0 && found != columns {
            let message =
                || format!("this row has {found} values, but there are {columns} channels");
            self.misfit.get_or_insert_with(|| Problem::at(self.path, number, message()));
        }
        self.is_ragged |= before % columns.max(1) + found > columns;
        if self.values.len() / self.columns.max(1) > self.most_rows {
            let message = format!(
                "the frames times the joints pass the limit of {UNTHINNED_KEYS}; drop keys with a tolerance"
            );
            return Err(Problem::at(self.path, number, message));
        }
        Ok(())
    }

    /// All the values. Lines that are not whole rows are accepted only if they add up to the `stated` frames.
    pub fn finish(
        self,
        stated: Option<usize>,
        warnings: &mut Warnings,
    ) -> Result<Vec<f32>, Problem> {
        let Some(mut misfit) = self.misfit else { return Ok(self.values) };
        if stated.and_then(|frames| frames.checked_mul(self.columns)) != Some(self.values.len()) {
            return Err(misfit);
        }
        if self.is_ragged {
            misfit.message += "; the values add up to `Frames:`, so they are read in order";
            warnings.push(misfit);
        }
        Ok(self.values)
    }
}
