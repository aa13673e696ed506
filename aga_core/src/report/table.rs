//! The answer to a query, as text, CSV or JSON.

use super::frames::{Rate, seconds};
use super::{Row, one_line};
use crate::Name;
use serde_json::{Map, Value};

/// How a [`Table`] is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A line `start duration instance description` for each row.
    #[default]
    Text,
    /// A header, then a record for each row. A spreadsheet takes no field for a formula.
    Csv,
    /// An array of objects with `start` and `duration` in seconds, `instance`, `description` and `state`.
    Json,
}

/// Rows from one file or several, with their times on frames as in the log.
#[derive(Clone, Debug, Default)]
pub struct Table {
    lines: Vec<Line>,
}

#[derive(Clone, Debug)]
struct Line {
    file: Option<Name>,
    /// The start and the duration, in milliseconds.
    times: [i128; 2],
    instance: Name,
    description: Name,
    state: Name,
}

impl Table {
    /// Adds rows. With `file`, the table gets a first column that names it.
    pub fn add(&mut self, file: Option<&str>, rows: &[Row], fps: f64) -> &mut Self {
        let (file, rate) = (file.map(Name::from), Rate::new(fps));
        self.lines.extend(rows.iter().map(|row| Line {
            file: file.clone(),
            times: rate.stretch(row.start, row.end()),
            instance: row.instance.clone(),
            description: row.description.clone(),
            state: row.to.clone(),
        }));
        self
    }

    /// Whether it has no rows.
    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    /// The whole table. Every line has its line end.
    pub fn write(&self, format: Format) -> String {
        let files = self.lines.iter().any(|line| line.file.is_some());
        let lines = self.lines.iter();
        match format {
            Format::Text => lines.map(|line| line.joined(files, " ", one_line)).collect(),
            Format::Csv => {
                let mut out = String::from(if files { "file," } else { "" });
                out.push_str("start,duration,instance,description\n");
                out.extend(lines.map(|line| line.joined(files, ",", csv_field)));
                out
            }
            Format::Json => format!("{:#}\n", lines.map(Line::to_json).collect::<Value>()),
        }
    }
}

impl Line {
    fn joined(&self, files: bool, separator: &str, escape: fn(&str) -> String) -> String {
        let mut fields = Vec::new();
        if files {
            fields.push(escape(self.file.as_deref().unwrap_or_default()));
        }
        fields.extend(self.times.map(seconds));
        fields.extend([escape(&self.instance), escape(&self.description)]);
        fields.join(separator) + "\n"
    }

    fn to_json(&self) -> Value {
        let mut object = Map::new();
        if let Some(file) = &self.file {
            object.insert("file".into(), file.as_str().into());
        }
        for (key, time) in ["start", "duration"].into_iter().zip(self.times) {
            object.insert(key.into(), (time as f64 / 1000.0).into());
        }
        for (key, text) in [
            ("instance", &self.instance),
            ("description", &self.description),
            ("state", &self.state),
        ] {
            object.insert(key.into(), text.as_str().into());
        }
        Value::Object(object)
    }
}

fn csv_field(text: &str) -> String {
    // A leading apostrophe is how spreadsheets mark a cell as text.
    let formula =
        text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    let mark = if formula { "'" } else { "" };
    if text.contains([',', ';', '"', '\t', '\r', '\n']) {
        format!("\"{mark}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{mark}{text}")
    }
}
