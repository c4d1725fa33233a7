//! Version 2 of GSD's file layer: frames of named arrays, and an index to them.
//!
//! An index that is full is followed, straight after its last frame, by a copy with twice the room. So the file can be
//! read after every frame, and one that was cut back to a frame's end still leads to its index.

use bytemuck::{Pod, Zeroable, bytes_of, cast_slice, pod_collect_to_vec};

use crate::error::{Result, bad_input};
use crate::files::write::Appender;

const MAGIC: u64 = 0x65DF_65DF_65DF_65DF;
/// A version's major number is in its upper half.
const FILE_VERSION: u32 = 2 << 16;
const SCHEMA_VERSION: u32 = 1 << 16 | 4;
/// The list of names is measured in these.
const NAME_BYTES: usize = 64;
const FIRST_FRAMES: usize = 16;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    magic: u64,
    index_at: u64,
    index_room: u64,
    names_at: u64,
    names_room: u64,
    schema_version: u32,
    file_version: u32,
    application: [u8; NAME_BYTES],
    schema: [u8; NAME_BYTES],
    reserved: [u8; 80],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    frame: u64,
    rows: u64,
    /// 0 in an entry that is not in use.
    at: u64,
    columns: u32,
    name: u16,
    kind: u8,
    flags: u8,
}

pub trait Number: Pod {
    const KIND: u8;
}

macro_rules! kinds {
    ($($number:ty = $kind:literal),*) => { $(impl Number for $number { const KIND: u8 = $kind; })* };
}
kinds!(u8 = 1, u32 = 3, u64 = 4, i8 = 5, i32 = 7, f32 = 9, f64 = 10);

pub struct Chunk {
    name: String,
    kind: u8,
    shape: [usize; 2],
    bytes: Vec<u8>,
}

impl Chunk {
    pub fn new<N: Number>(name: &str, columns: usize, numbers: impl IntoIterator<Item = N>) -> Self {
        let numbers = Vec::from_iter(numbers);
        let (shape, bytes) = ([numbers.len() / columns, columns], pod_collect_to_vec(&numbers));
        Self { name: name.to_owned(), kind: N::KIND, shape, bytes }
    }
}

/// Every frame must have the same chunks in the same order, and the last of them may not be empty.
pub struct Container {
    header: Header,
    entries: Vec<Entry>,
}

fn padded(text: &str) -> [u8; NAME_BYTES] {
    std::array::from_fn(|index| text.as_bytes().get(index).copied().unwrap_or(0))
}

impl Container {
    /// Begins an empty file, or goes on with one that ends with a frame. `example` is any frame.
    pub fn open(file: &mut Appender, example: &[Chunk]) -> Result<Self> {
        let mut names = Vec::from_iter(example.iter().flat_map(|chunk| chunk.name.bytes().chain([0])));
        names.resize((names.len() + 1).next_multiple_of(NAME_BYTES), 0);
        let header = Header {
            magic: MAGIC,
            index_at: (size_of::<Header>() + names.len()) as u64,
            index_room: (FIRST_FRAMES * example.len()) as u64,
            names_at: size_of::<Header>() as u64,
            names_room: (names.len() / NAME_BYTES) as u64,
            schema_version: SCHEMA_VERSION,
            file_version: FILE_VERSION,
            application: padded("Volery"),
            schema: padded("hoomd"),
            reserved: [0; 80],
        };
        let mut container = Self { header, entries: Vec::new() };
        if file.is_empty() {
            file.append(|out| out.extend([bytes_of(&header), &names, &container.index()].concat()))?;
        } else {
            container.find_index(file, example)?;
            file.overwrite(container.header.index_at, &container.index())?;
        }
        file.overwrite(0, bytes_of(&container.header))?;
        Ok(container)
    }

    fn find_index(&mut self, file: &mut Appender, example: &[Chunk]) -> Result<()> {
        let (length, last_bytes) = (file.length(), example.last().map_or(0, |chunk| chunk.bytes.len() as u64));
        loop {
            let index_bytes = self.header.index_room * size_of::<Entry>() as u64;
            let index: Vec<Entry> = pod_collect_to_vec(&file.read(self.header.index_at, index_bytes)?);
            self.entries = index.into_iter().take_while(|entry| (1..length).contains(&entry.at)).collect();
            let end = self.entries.last().map_or(self.header.index_at + index_bytes, |last| last.at + last_bytes);
            if end == length {
                return Ok(());
            } else if !self.is_full() || end <= self.header.index_at {
                let path = file.path().display();
                return Err(bad_input!(
                    "{path} is damaged, so it cannot be continued; restore it, or start again with --force"
                ));
            }
            (self.header.index_at, self.header.index_room) = (end, 2 * self.header.index_room);
        }
    }

    fn is_full(&self) -> bool {
        self.entries.len() as u64 == self.header.index_room
    }

    fn index(&self) -> Vec<u8> {
        let mut bytes = pod_collect_to_vec(&self.entries);
        bytes.resize(self.header.index_room as usize * size_of::<Entry>(), 0);
        bytes
    }

    pub fn add(&mut self, file: &mut Appender, chunks: &[Chunk]) -> Result<()> {
        if self.is_full() {
            (self.header.index_at, self.header.index_room) = (file.length(), 2 * self.header.index_room);
            file.append(|out| out.extend(self.index()))?;
            file.overwrite(0, bytes_of(&self.header))?;
        }
        let first = self.entries.len();
        for (name, &Chunk { kind, shape: [rows, columns], ref bytes, .. }) in (0..).zip(chunks) {
            let (frame, at) = ((first / chunks.len()) as u64, file.length());
            self.entries.push(Entry { frame, rows: rows as u64, at, columns: columns as u32, name, kind, flags: 0 });
            file.append(|out| out.extend(bytes))?;
        }
        file.overwrite(self.header.index_at + (first * size_of::<Entry>()) as u64, cast_slice(&self.entries[first..]))
    }
}
