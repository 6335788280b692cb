//! What the store needs of a card.

/// The bytes in a sector.
pub const SECTOR_LEN: usize = 512;

/// The card did not do as asked.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CardError;

/// Sectors. A write that is cut short may ruin its own sector, but no other.
pub trait Card {
    /// Makes the card ready, afresh after any failure, and gives its size in sectors.
    fn sectors(&mut self) -> Result<u32, CardError>;

    /// Reads a sector.
    fn read(&mut self, sector: u32, into: &mut [u8; SECTOR_LEN]) -> Result<(), CardError>;

    /// Writes a sector.
    fn write(&mut self, sector: u32, from: &[u8; SECTOR_LEN]) -> Result<(), CardError>;

    /// Makes earlier writes durable, if they are not so when they return.
    fn sync(&mut self) -> Result<(), CardError> {
        Ok(())
    }
}
