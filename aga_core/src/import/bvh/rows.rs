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
    /// The line on which the unfinished row began.
    line: u32,
    /// The first row that did not end with a line.
    misfit: Option<Problem>,
}

impl<'a> Rows<'a> {
    pub fn new(path: &'a str, columns: usize, most_rows: usize) -> Self {
        Self { path, columns, most_rows, values: Vec::new(), line: 0, misfit: None }
    }

    /// How many values the unfinished row has.
    fn begun(&self) -> usize {
        self.values.len().checked_rem(self.columns).unwrap_or(self.values.len())
    }

    fn note_misfit(&mut self, found: usize) {
        let columns = self.columns;
        let message = || format!("this row has {found} values, but there are {columns} channels");
        self.misfit.get_or_insert_with(|| Problem::at(self.path, self.line, message()));
    }

    pub fn read(&mut self, number: u32, line: &str) -> Result<(), Problem> {
        let (before, begun) = (self.values.len(), self.begun());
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
        if begun == 0 {
            self.line = number;
        }
        if begun + found > self.columns {
            self.note_misfit(if begun == 0 { found } else { begun });
        }
        if self.values.len() / self.columns.max(1) > self.most_rows {
            let message = format!(
                "the frames times the joints pass the limit of {UNTHINNED_KEYS}; drop keys with a tolerance"
            );
            return Err(Problem::at(self.path, number, message));
        }
        Ok(())
    }

    /// All the values. Lines that do not fit the rows are accepted only if they add up to the `stated` frames.
    pub fn finish(
        mut self,
        stated: Option<usize>,
        warnings: &mut Warnings,
    ) -> Result<Vec<f32>, Problem> {
        if self.begun() > 0 {
            self.note_misfit(self.begun());
        }
        let Some(mut misfit) = self.misfit else { return Ok(self.values) };
        if stated.and_then(|frames| frames.checked_mul(self.columns)) != Some(self.values.len()) {
            return Err(misfit);
        }
        misfit.message += "; the values add up to `Frames:`, so they are read in order";
        warnings.push(misfit);
        Ok(self.values)
    }
}
