//! A table's points, each of which has a number for each of the world's dimensions.

use toml_edit::Value;

use super::table::Section;
use crate::scenario::problem::Checked;
use crate::space::{Dimensions, Vector};

/// A point, and the `MORE` numbers that follow it.
pub type Row<const MORE: usize> = (Vector, [f64; MORE]);

impl Section<'_> {
    pub fn dimensions(&self) -> Dimensions {
        self.dimensions.0
    }

    /// Of the point that a key holds, going by its length.
    pub fn dimensions_of(&self, name: &str) -> Option<Dimensions> {
        Dimensions::from_count(self.item(name)?.as_array()?.len())
    }

    /// `what` says how the key belongs to the other kind of world.
    pub fn refuse_other_dimensions<T>(&self, name: &str, what: &str) -> Checked<T> {
        let (dimensions, decided_by) = self.dimensions;
        let other_world = match (dimensions, decided_by) {
            (Dimensions::Two, "world.size") => "give `world.size` three numbers",
            (Dimensions::Three, "world.size") => "give `world.size` two numbers",
            (Dimensions::Two, _) => "set `world.dimensions = 3`",
            (Dimensions::Three, _) => "set `world.dimensions = 2`",
        };
        let what = format!("{what}, but by `{decided_by}` the world is {}D", dimensions.count());
        Err(self.problem(name, what, format!("change this key, or {other_world}")))
    }

    fn place<const MORE: usize>(
        &self,
        name: &str,
        (index, value): (Option<usize>, Option<&Value>),
        wanted: &str,
    ) -> Checked<Row<MORE>> {
        let (count, mut row) = (self.dimensions().count(), [0.0; 4]);
        let given = value.and_then(Value::as_array).and_then(|list| list.len().checked_sub(MORE));
        if let Some(other) = given.and_then(Dimensions::from_count).filter(|given| given.count() != count) {
            let length = other.count() + MORE;
            let has = if index.is_some() { format!("a row of {length} numbers") } else { format!("{length} numbers") };
            return self.refuse_other_dimensions(name, &format!("has {has}, as in {}D", other.count()));
        }
        self.read_row(name, (index, value), wanted, &mut row[..count + MORE])?;
        Ok((self.dimensions().vector(|axis| row[axis]), std::array::from_fn(|more| row[count + more])))
    }

    pub fn point(&self, name: &str) -> Checked<Option<Vector>> {
        let Some(item) = self.item(name) else { return Ok(None) };
        let wanted = if self.dimensions().is_3d() { "three numbers" } else { "two numbers" };
        let (point, []) = self.place(name, (None, item.as_value()), wanted)?;
        self.dimensions().numbers(point).enumerate().for_each(|(axis, number)| self.note(name, Some(axis), number));
        Ok(Some(point))
    }

    pub fn places<const MORE: usize>(&self, name: &str, most: usize) -> Checked<Option<Vec<Row<MORE>>>> {
        let length = self.dimensions().count() + MORE;
        self.each_row(name, (length, most), |index, row, wanted| self.place(name, (Some(index), Some(row)), wanted))
    }
}
