//! Flags that say how a table of animals is to be read.

use clap::Args;
use std::path::PathBuf;

use crate::files::table::{Column, Reading, Table};
use crate::limits;

#[derive(Args, Default, Clone, PartialEq)]
#[command(next_help_heading = "Reading the table")]
pub struct TableOptions {
    /// Say which column holds x, y, z, id, frame, time, date, longitude, latitude, vx, heading, species or the like, by its title or its number from 1, such as x=centroid_u
    #[arg(long, value_name = "NAME=TITLE", value_parser = parse_column)]
    column: Vec<(Column, String)>,
    /// The body part that stands for the animal, such as head
    #[arg(long, value_name = "NAME")]
    part: Option<String>,
    /// Take only the rows with this value, such as trial=3; sheet=NAME picks a workbook's sheet
    #[arg(long = "where", value_name = "COLUMN=VALUE", value_parser = parse_filter)]
    filters: Vec<(String, String)>,
    /// Put all animals on one clock with this interval, in the table's unit of time or for dates in seconds
    #[arg(long, value_name = "INTERVAL", value_parser = parse_positive, allow_negative_numbers = true)]
    resample: Option<f64>,
}

fn parse_column(text: &str) -> Result<(Column, String), String> {
    let (name, title) = text.split_once('=').ok_or("write NAME=TITLE, such as x=centroid_u")?;
    Ok((name.parse().map_err(|error: crate::Error| error.to_string())?, title.to_owned()))
}

fn parse_filter(text: &str) -> Result<(String, String), &'static str> {
    let (title, value) = text.split_once('=').ok_or("write COLUMN=VALUE, such as trial=3")?;
    Ok((title.to_owned(), value.to_owned()))
}

pub fn parse_positive(text: &str) -> Result<f64, String> {
    let number =
        text.trim().parse().ok().filter(|number| (1.0 / limits::MAGNITUDE..=limits::MAGNITUDE).contains(number));
    number.ok_or("use a finite number above 0".to_owned())
}

impl TableOptions {
    pub fn of(&self, files: &[PathBuf]) -> Table {
        let (Self { column: columns, part, filters, resample }, mut table) = (self.clone(), Table::from_files(files));
        table.reading = Reading { columns, part, filters, resample, ..Reading::default() };
        table
    }
}
