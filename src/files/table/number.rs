//! Numbers with a decimal point or a decimal comma.

/// What the cells of one file have shown about its decimal mark.
#[derive(Debug, Default)]
pub struct Marks {
    point: Evidence,
    comma: Evidence,
    has_both_in_one: bool,
}

#[derive(Debug, Default)]
struct Evidence {
    /// A cell in which the mark can only be decimal, such as `1,5`.
    certain: Option<(u64, String)>,
    /// A cell in which it could also group thousands, such as `1,500`.
    doubtful: Option<(u64, String)>,
}

impl Marks {
    pub fn observe(&mut self, line: u64, cell: &str) {
        self.has_both_in_one |= cell.contains('.') && cell.contains(',');
        let Some(at) = cell.rfind(['.', ',']) else { return };
        let (whole, mark, fraction) = (cell[..at].trim_start_matches(['-', '+', '−']), &cell[at..=at], &cell[at + 1..]);
        if whole.contains(mark) {
            return;
        }
        let could_group = fraction.len() == 3
            && (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && fraction.bytes().all(|digit| digit.is_ascii_digit());
        let evidence = if mark == "." { &mut self.point } else { &mut self.comma };
        let slot = if could_group { &mut evidence.doubtful } else { &mut evidence.certain };
        slot.get_or_insert_with(|| (line, cell.to_owned()));
    }

    /// If points are taken to group thousands, though no cell shows that they do.
    pub fn doubt(&self) -> Option<String> {
        let (line, cell) =
            self.point.doubtful.as_ref().filter(|_| self.comma.certain.is_some() && !self.has_both_in_one)?;
        let whole = cell.replace('.', "");
        Some(format!(
            "the table has decimal commas, so {cell} on line {line} is read as {whole}; if that is a decimal point, use one kind throughout"
        ))
    }

    /// The file's decimal mark, or why it cannot be told.
    pub fn decimal_mark(&self) -> Result<char, String> {
        match (&self.point.certain, &self.comma.certain, &self.comma.doubtful) {
            (Some((first, point)), Some((second, comma)), _) => Err(format!(
                "line {first} has a decimal point ({point}) and line {second} a decimal comma ({comma}); use one kind throughout"
            )),
            (None, Some(_), _) => Ok(','),
            (None, None, Some((line, cell))) => Err(format!(
                "line {line}: the comma in {cell} could mark decimals or thousands; save the numbers with a decimal point and no thousands separator"
            )),
            _ => Ok('.'),
        }
    }
}

pub fn is_missing(cell: &str) -> bool {
    ["", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", "-"].iter().any(|word| cell.eq_ignore_ascii_case(word))
}

pub fn parse(cell: &str, decimal_mark: char) -> Option<f64> {
    if decimal_mark == '.'
        && let Ok(number) = cell.parse()
    {
        return Some(number);
    }
    let cell = cell.replace('−', "-");
    let (whole, fraction) = cell.split_once(decimal_mark).unwrap_or((&cell, ""));
    let groups: Vec<&str> = whole.split(['.', ',', ' ', '\'', '’', '\u{a0}', '\u{202f}']).collect();
    let leads = groups.len() == 1 || (1..=3).contains(&groups[0].trim_start_matches(['-', '+']).len());
    if !leads || groups[1..].iter().any(|group| group.len() != 3) {
        return None;
    }
    let point = if fraction.is_empty() { "" } else { "." };
    format!("{}{point}{fraction}", groups.concat()).parse().ok()
}

/// With either decimal mark.
pub fn is_number(cell: &str) -> bool {
    ['.', ','].into_iter().any(|mark| parse(cell, mark).is_some())
}

/// The numbers of a cell such as `(1.5, 2)`, `[1.5 2.0]` or `POINT (1.5 2)`.
pub fn components(cell: &str) -> impl Iterator<Item = &str> + Clone {
    cell.split(['(', ')', '[', ']', ',', ';', ' ']).filter(|word| word.parse::<f64>().is_ok())
}
