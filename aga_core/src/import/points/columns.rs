//! The header row of a point file, which says what each column holds.

/// Which cell of a row holds what.
pub(super) struct Columns {
    separator: char,
    count: usize,
    name: usize,
    parent: Option<usize>,
    axes: [usize; 3],
}

/// What separates the cells of a line.
pub(super) fn separator_of(line: &str) -> char {
    ['\t', ';', ','].into_iter().find(|&sign| line.contains(sign)).unwrap_or(' ')
}

/// Whether a word is a unit of length, perhaps in square brackets.
pub(super) fn is_unit(word: &str) -> bool {
    let word = word.trim_matches(['[', ']']);
    ["mm", "cm", "m", "in"].iter().any(|unit| unit.eq_ignore_ascii_case(word))
}

/// The cells before any comment, empty ones too. Double quotes group.
fn cells(line: &str, separator: char) -> Vec<&str> {
    let mut quoted = false;
    let line = if line.trim_start().starts_with('#') { "" } else { line };
    let cells = line.split(" #").next().unwrap_or(line).split(|c: char| {
        quoted ^= c == '"';
        c == separator && !quoted
    });
    let cells = cells.filter(|cell| separator != ' ' || !cell.is_empty());
    cells.map(|cell| cell.trim().trim_matches('"').trim()).collect()
}

/// A title without its case, unit or prefix: `Pos X (m)` is `x`.
fn title(cell: &str) -> String {
    let cell = cell.split(['(', '[']).next().unwrap_or(cell).to_lowercase();
    cell.replace("position", "").replace("pos", "").replace([' ', '_', '.'], "")
}

/// Whether a title is an axis with a word before it or a unit after it, as `tx` and `xmm` are.
fn is_like(title: &str, axis: &str) -> bool {
    let rests = ["translation", "translate", "location", "loc", "t", ""]
        .map(|word| title.strip_prefix(word));
    let mut units = rests.into_iter().flatten().filter_map(|rest| rest.strip_prefix(axis));
    units.any(|unit| unit.is_empty() || is_unit(unit))
}

impl Columns {
    /// The columns that a line names, if it is a header: one with an `x`, a `y`, a `z` and something else.
    pub(super) fn of(line: &str) -> Option<Self> {
        if !line.contains(['z', 'Z']) {
            return None;
        }
        let separator = separator_of(line);
        let titles: Vec<String> = cells(line, separator).into_iter().map(title).collect();
        let find = |wanted: &[&str]| wanted.iter().find_map(|w| titles.iter().position(|t| t == w));
        let axis =
            |axis| find(&[axis]).or_else(|| titles.iter().position(|title| is_like(title, axis)));
        let axes = [axis("x")?, axis("y")?, axis("z")?];
        let parent = titles.iter().position(|title| title.starts_with("parent"));
        let mut others = (0..titles.len()).filter(|at| !axes.contains(at) && Some(*at) != parent);
        let known = find(&["name", "jointname", "pointname", "bonename", "joint", "point", "bone"]);
        let name = known.or_else(|| others.next())?;
        // Titles in another language keep the usual order: `nome,pai,x,y,z`.
        let is_usual = known.is_none() && titles.len() == 5 && axes == [2, 3, 4];
        let parent = parent.or(is_usual.then_some(1));
        Some(Self { separator, count: titles.len(), name, parent, axes })
    }

    /// Whether a line's cells are separated as the header's are.
    pub(super) fn has_separator(&self, line: &str) -> bool {
        line.contains(self.separator)
    }

    /// Whether a row means the same when it is read without the header.
    pub(super) fn is_usual(&self) -> bool {
        let first = 1 + usize::from(self.parent.is_some());
        self.name == 0 && self.axes == [first, first + 1, first + 2] && self.count == first + 3
    }

    /// A row's name, its parent if it has one, and its x, y and z. `None` if it has other columns than the header.
    pub(super) fn fields<'a>(&self, row: &'a str) -> Option<Vec<&'a str>> {
        let cells = Some(cells(row, self.separator)).filter(|cells| cells.len() == self.count)?;
        let parent = self.parent.map(|column| cells[column]).filter(|name| !name.is_empty());
        let axes = self.axes.map(|column| cells[column].trim_matches(['(', ')']));
        Some([cells[self.name]].into_iter().chain(parent).chain(axes).collect())
    }
}
