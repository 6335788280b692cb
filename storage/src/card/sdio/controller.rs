//! What the driver needs of a board.

/// A register of the controller. Its value is its offset in bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Register {
    /// `SDIO_POWER`.
    Power = 0x00,
    /// `SDIO_CLKCR`.
    Clock = 0x04,
    /// `SDIO_ARG`.
    Argument = 0x08,
    /// `SDIO_CMD`.
    Command = 0x0C,
    /// `SDIO_RESP1`.
    Response1 = 0x14,
    /// `SDIO_RESP2`.
    Response2 = 0x18,
    /// `SDIO_RESP3`.
    Response3 = 0x1C,
    /// `SDIO_RESP4`.
    Response4 = 0x20,
    /// `SDIO_DTIMER`.
    DataTimer = 0x24,
    /// `SDIO_DLEN`.
    DataLength = 0x28,
    /// `SDIO_DCTRL`.
    DataControl = 0x2C,
    /// `SDIO_STA`.
    Status = 0x34,
    /// `SDIO_ICR`.
    Clear = 0x38,
    /// `SDIO_FIFO`.
    Fifo = 0x80,
}

/// An SDIO controller that is clocked at 48 MHz.
pub trait Controller {
    /// Reads a register.
    fn read(&mut self, register: Register) -> u32;

    /// Writes a register.
    fn write(&mut self, register: Register, value: u32);

    /// Resets the controller, but not the card.
    fn reset(&mut self);

    /// Switches the card's supply, if the board can.
    fn set_power(&mut self, is_on: bool);

    /// Milliseconds since any moment, in steps of at most 5. It may wrap.
    fn millis(&mut self) -> u32;
}
