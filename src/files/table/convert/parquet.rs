//! Parquet as text.

use chrono::{DateTime, NaiveTime, TimeDelta};
use parquet::basic::{Compression, LogicalType, TimeUnit};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use std::path::Path;

use super::text::{check_room, finish, writer};
use crate::error::{Result, bad_input};
use crate::files::context::FileContext;

/// An f32 gets its own few digits, as in Volery's CSV.
fn cell(field: &Field, counts_nanoseconds: bool) -> String {
    let moment = |since: TimeDelta| DateTime::UNIX_EPOCH.checked_add_signed(since).map(|it| it.naive_utc().to_string());
    match field {
        Field::Null => None,
        Field::Str(text) => Some(text.clone()),
        Field::Float(number) => Some(format!("{number:?}")),
        Field::Double(number) => Some(format!("{number:?}")),
        &Field::Long(count) if counts_nanoseconds => moment(TimeDelta::nanoseconds(count)),
        &Field::TimestampMillis(count) => TimeDelta::try_milliseconds(count).and_then(moment),
        &Field::TimestampMicros(count) => moment(TimeDelta::microseconds(count)),
        &Field::TimeMicros(count) => Some((NaiveTime::MIN + TimeDelta::microseconds(count)).to_string()),
        Field::ListInternal(list) => Some(Vec::from_iter(list.elements().iter().map(|it| cell(it, false))).join(" ")),
        other => Some(other.to_string()),
    }
    .unwrap_or_default()
}

pub fn as_csv(path: &Path) -> Result<String> {
    let reader = SerializedFileReader::new(std::fs::File::open(path).reading(path)?).reading(path)?;
    let (file, mut table) = (reader.metadata().file_metadata(), writer());
    let mut codecs = reader.metadata().row_groups().iter().flat_map(|group| group.columns()).map(|it| it.compression());
    if let Some(codec) = codecs.find(|codec| !matches!(codec, Compression::UNCOMPRESSED | Compression::SNAPPY)) {
        let codec = codec.to_string();
        let (path, codec) = (path.display(), codec.split('(').next().unwrap_or_default());
        return Err(bad_input!("{path} is compressed with {codec}; save it with compression=\"snappy\", or as CSV"));
    }
    let columns = file.schema().get_fields();
    check_room(path, (file.num_rows() as u64).saturating_mul(columns.len() as u64))?;
    table.write_record(columns.iter().map(|column| column.name())).reading(path)?;
    let in_nanoseconds = Vec::from_iter(columns.iter().map(|column| {
        matches!(column.get_basic_info().logical_type_ref(), Some(LogicalType::Timestamp(it)) if it.unit == TimeUnit::NANOS)
    }));
    for row in reader.get_row_iter(None).reading(path)? {
        let row = row.reading(path)?;
        let cells =
            row.get_column_iter().zip(&in_nanoseconds).map(|((_, field), &nanoseconds)| cell(field, nanoseconds));
        table.write_record(cells).reading(path)?;
    }
    finish(table, path)
}
