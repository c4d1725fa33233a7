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

use super::context::FileContext;
use super::rows::{STATE_PIECE, StateRow, motion_titles, state_titles};
use super::{stored_traits, write};
use crate::error::Result;
use crate::program::{Columns, Program};
use crate::scenario::time_of;

/// A spooled row is 32-bit words: the step, the id, the species, the motion, and the traits that binary files hold.
pub struct Spooling {
    /// An empty row.
    words: Vec<u32>,
    /// The word of each of a [`StateRow`]'s values.
    places: Vec<usize>,
}

const STEP: usize = 0;
const ID: usize = 1;
const SPECIES: usize = 2;

impl Spooling {
    pub fn new(columns: &Columns) -> Self {
        let (first_value, first_trait) = (SPECIES + 1, SPECIES + 1 + motion_titles(columns.dimensions()).len());
        let mut words = vec![0; first_trait];
        words.extend(stored_traits::ALWAYS.map(|which| (which.first_value() as f32).to_bits()));
        words.resize(first_trait + stored_traits::count(columns), 0);
        let traits = stored_traits::places(columns).into_iter().map(|place| first_trait + place);
        Self { words, places: (first_value..first_trait).chain(traits).collect() }
    }

    pub fn bytes_of(&mut self, step: u32, row: &StateRow) -> &[u8] {
        (self.words[STEP], self.words[ID], self.words[SPECIES]) = (step, row.id, row.species);
        self.places.iter().zip(&row.values).for_each(|(&place, value)| self.words[place] = value.to_bits());
        bytemuck::cast_slice(&self.words)
    }
}

fn column<T: DataType, W: Write + Send>(
    group: &mut SerializedRowGroupWriter<W>,
    values: impl Iterator<Item = T::T>,
) -> Result<(), ParquetError> {
    sparse_column::<T, W>(group, values, None)
}

/// `levels` has a 1 for each row with a value, and a 0 for each without.
fn sparse_column<T: DataType, W: Write + Send>(
    group: &mut SerializedRowGroupWriter<W>,
    values: impl Iterator<Item = T::T>,
    levels: Option<&[i16]>,
) -> Result<(), ParquetError> {
    let mut column =
        group.next_column()?.ok_or_else(|| ParquetError::General("more columns than the schema has".to_owned()))?;
    column.typed::<T>().write_batch(&values.collect::<Vec<_>>(), levels, None)?;
    column.close()
}

/// Row groups have one length, so the bytes do not depend on where the run was interrupted.
pub fn from_spool(spool: &Path, target: &Path, Program { model, columns, .. }: &Program) -> Result<()> {
    let Spooling { words, places } = Spooling::new(columns);
    // A variable is null in a species that lacks it.
    let (always, variables) =
        places.split_at(motion_titles(columns.dimensions()).len() + columns.variable_places().start);
    let presence = |index| if index < always.len() { "required" } else { "optional" };
    let floats: String =
        state_titles(columns).enumerate().map(|(index, name)| format!("{} float {name}; ", presence(index))).collect();
    let schema = format!(
        "message trajectory {{ required int64 step; required double time; required int64 id; required binary species (STRING); {floats} }}"
    );
    let names: Vec<ByteArray> = model.species.iter().map(|species| species.name.as_str().into()).collect();
    let mut spool = File::open(spool).reading(spool)?;
    write::replace(target, |file| {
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
            (&mut spool).take((STATE_PIECE * size_of_val(&words[..])) as u64).read_to_end(&mut bytes)?;
            let spooled: Vec<u32> = bytes.as_chunks().0.iter().map(|&word| u32::from_ne_bytes(word)).collect();
            let rows: Vec<&[u32]> = spooled.chunks_exact(words.len()).collect();
            if rows.is_empty() {
                return Ok(writer.close().map(drop)?);
            }
            let mut group = writer.next_row_group()?;
            column::<Int64Type, _>(&mut group, rows.iter().map(|row| row[STEP].into()))?;
            column::<DoubleType, _>(&mut group, rows.iter().map(|row| time_of(row[STEP].into(), model.dt)))?;
            column::<Int64Type, _>(&mut group, rows.iter().map(|row| row[ID].into()))?;
            column::<ByteArrayType, _>(
                &mut group,
                rows.iter().map(|row| names.get(row[SPECIES] as usize).cloned().unwrap_or_else(|| "".into())),
            )?;
            always.iter().try_for_each(|&place| {
                column::<FloatType, _>(&mut group, rows.iter().map(|row| f32::from_bits(row[place])))
            })?;
            for &place in variables {
                let values = || rows.iter().map(|row| f32::from_bits(row[place]));
                let levels = Vec::from_iter(values().map(|value| i16::from(!value.is_nan())));
                sparse_column::<FloatType, _>(&mut group, values().filter(|value| !value.is_nan()), Some(&levels))?;
            }
            group.close()?;
        }
    })
}

pub fn to_spool(source: &Path, spool: &Path, Program { model, columns, .. }: &Program) -> Result<()> {
    let reader = SerializedFileReader::new(File::open(source).reading(source)?).reading(source)?;
    let mut spooling = Spooling::new(columns);
    write::replace(spool, |file| {
        for row in reader {
            let row = row?;
            let name = row.get_string(3)?;
            let float = |index| if row.is_null(index)? { Ok(f32::NAN) } else { row.get_float(index) };
            let state = StateRow {
                id: row.get_long(2)? as u32,
                species: model.species.iter().position(|species| species.name == *name).unwrap_or(0) as u32,
                dimensions: columns.dimensions(),
                values: (0..spooling.places.len()).map(|value| float(4 + value)).collect::<Result<_, _>>()?,
                full_position: Default::default(),
            };

            file.write_all(spooling.bytes_of(row.get_long(0)? as u32, &state))?;
        }
        Ok(())
    })
}
