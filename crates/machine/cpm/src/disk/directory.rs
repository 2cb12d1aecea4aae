//! The disk that programs are shown: 8 MB in 2 KB blocks, with one directory entry for each 16 KB.

use super::File;

pub(crate) const ENTRY_SIZE: usize = 32;
pub(crate) const RECORDS_PER_EXTENT: u32 = 128;
const EXTENTS_PER_MODULE: u32 = 32;
const RECORDS_PER_BLOCK: u32 = 16;
const BLOCKS: u32 = 4096;
const DIRECTORY_BLOCKS: u32 = 16;
/// A folder may hold more than a disk and still take writes, so the disk never looks full.
const SPARE_BLOCKS: u32 = 512;

/// SPT 64, BSH 4, BLM 15, EXM 0, DSM 4095, DRM 1023, AL0 and AL1 all set, CKS 0, OFF 0.
pub(crate) const PARAMETER_BLOCK: [u8; 15] =
    [64, 0, 4, 15, 0, 0xFF, 0x0F, 0xFF, 0x03, 0xFF, 0xFF, 0, 0, 0, 0];

/// A directory entry, which is also how an FCB starts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry(pub(crate) [u8; ENTRY_SIZE]);

impl Entry {
    pub(crate) const EXTENT: usize = 12;
    pub(crate) const MODULE: usize = 14;

    /// The entry for one extent of `file`, whose data is said to start at `first_block`.
    pub(crate) fn new(file: &File, extent: u32, first_block: u32) -> Entry {
        let records =
            file.records.saturating_sub(extent * RECORDS_PER_EXTENT).min(RECORDS_PER_EXTENT);
        let mut bytes = [0; ENTRY_SIZE];
        bytes[1..12].copy_from_slice(&file.marked_name);
        bytes[Entry::EXTENT] = (extent % EXTENTS_PER_MODULE) as u8;
        bytes[Entry::MODULE] = (extent / EXTENTS_PER_MODULE) as u8;
        bytes[15] = records as u8;
        let first = first_block + extent * (RECORDS_PER_EXTENT / RECORDS_PER_BLOCK);
        let numbers = (first..first + records.div_ceil(RECORDS_PER_BLOCK))
            .map(|block| (DIRECTORY_BLOCKS + block % (BLOCKS - DIRECTORY_BLOCKS)) as u16);
        for (place, number) in bytes[16..].chunks_exact_mut(2).zip(numbers) {
            place.copy_from_slice(&number.to_le_bytes());
        }
        Entry(bytes)
    }

    /// The number of this entry's extent, counted through the whole file.
    pub(crate) fn extent(&self) -> u32 {
        let part = |at: usize, mask: u8| u32::from(self.0[at] & mask);
        part(Entry::MODULE, 0x7F) * EXTENTS_PER_MODULE + part(Entry::EXTENT, 0x1F)
    }
}

impl File {
    /// Even an empty file has one.
    pub(crate) fn extents(&self) -> u32 {
        self.records.div_ceil(RECORDS_PER_EXTENT).max(1)
    }

    fn blocks(&self) -> u32 {
        self.records.div_ceil(RECORDS_PER_BLOCK)
    }
}

/// Every entry of `files`, as if they had been written one after another to an empty disk.
pub(crate) fn entries(files: &[File]) -> impl Iterator<Item = Entry> {
    let mut next_block = 0;
    files.iter().flat_map(move |file| {
        let first_block = next_block;
        next_block = (next_block + file.blocks()) % (BLOCKS - DIRECTORY_BLOCKS);
        (0..file.extents()).map(move |extent| Entry::new(file, extent, first_block))
    })
}

/// One bit for each block, set if the directory or one of `files` uses it.
pub(crate) fn allocation_vector(files: &[File]) -> Vec<u8> {
    let used = files.iter().map(File::blocks).fold(DIRECTORY_BLOCKS, u32::saturating_add);
    let used = used.min(BLOCKS - SPARE_BLOCKS);
    (0..BLOCKS / 8).map(|byte| (0xFF00_u16 >> used.saturating_sub(byte * 8).min(8)) as u8).collect()
}
