//! Turns a trajectory's spooled rows into Parquet, and back when a finished run is continued.

use parquet::basic::Compression;
use parquet::data_type::{ByteArray, ByteArrayType, DataType, DoubleType, FloatType, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use parquet::file::reader::SerializedFileReader;
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::record::RowAccessor;
use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;
use std::sync::Arc;

use super::files;
use super::rows::{Rows, STATE_PIECE, STATE_VALUES, StateRow};
use crate::error::{FileContext, Result};
use crate::scenario::model::{Model, time_of};

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct SpooledRow {
    pub step: u32,
    pub row: StateRow,
}

fn column<T: DataType, W: Write + Send>(
    group: &mut SerializedRowGroupWriter<W>,
    values: impl Iterator<Item = T::T>,
) -> Result<(), ParquetError> {
    let mut column =
        group.next_column()?.ok_or_else(|| ParquetError::General("more columns than the schema has".to_owned()))?;
    column.typed::<T>().write_batch(&values.collect::<Vec<_>>(), None, None)?;
    column.close()
}

/// Row groups have one length, so the bytes do not depend on where the run was interrupted.
pub fn from_spool(spool: &Path, target: &Path, model: &Model) -> Result<()> {
    let values = &STATE_VALUES[..Rows::new(model).state_values];
    let floats: String = values.iter().map(|name| format!("required float {name}; ")).collect();
    let schema = format!(
        "message trajectory {{ required int64 step; required double time; required int64 id; required binary species (STRING); {floats} }}"
    );
    let names: Vec<ByteArray> = model.species.iter().map(|species| species.name.as_str().into()).collect();
    let mut spool = File::open(spool).reading(spool)?;
    files::replace(target, |file| {
        let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).set_dictionary_enabled(false);
        let properties = ["step", "time", "species"]
            .into_iter()
            .fold(properties, |properties, name| properties.set_column_dictionary_enabled(name.into(), true));
        let mut writer = SerializedFileWriter::new(
            file,
            Arc::new(parquet::schema::parser::parse_message_type(&schema)?),
            Arc::new(properties.build()),
        )?;
        loop {
            let mut bytes = Vec::new();
            (&mut spool).take((STATE_PIECE * size_of::<SpooledRow>()) as u64).read_to_end(&mut bytes)?;
            let rows: Vec<SpooledRow> =
                bytes.chunks_exact(size_of::<SpooledRow>()).map(bytemuck::pod_read_unaligned).collect();
            if rows.is_empty() {
                return Ok(writer.close().map(drop)?);
            }
            let mut group = writer.next_row_group()?;
            column::<Int64Type, _>(&mut group, rows.iter().map(|row| row.step.into()))?;
            column::<DoubleType, _>(&mut group, rows.iter().map(|row| time_of(row.step.into(), model.dt)))?;
            column::<Int64Type, _>(&mut group, rows.iter().map(|row| row.row.id.into()))?;
            column::<ByteArrayType, _>(
                &mut group,
                rows.iter().map(|row| names.get(row.row.species as usize).cloned().unwrap_or_else(|| "".into())),
            )?;
            (0..values.len()).try_for_each(|value| {
                column::<FloatType, _>(&mut group, rows.iter().map(|row| row.row.values[value]))
            })?;
            group.close()?;
        }
    })
}

pub fn to_spool(source: &Path, spool: &Path, model: &Model) -> Result<()> {
    let reader = SerializedFileReader::new(File::open(source).reading(source)?).reading(source)?;
    let state_values = Rows::new(model).state_values;
    files::replace(spool, |file| {
        for row in reader {
            let row = row?;
            let name = row.get_string(3)?;
            let mut state = StateRow {
                id: row.get_long(2)? as u32,
                species: model.species.iter().position(|species| species.name == *name).unwrap_or(0) as u32,
                values: [1.0; 7],
            };
            for value in 0..state_values {
                state.values[value] = row.get_float(4 + value)?;
            }
            file.write_all(bytemuck::bytes_of(&SpooledRow { step: row.get_long(0)? as u32, row: state }))?;
        }
        Ok(())
    })
}
