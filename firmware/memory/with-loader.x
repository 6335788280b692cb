/* The flash below slot A, on a board with the loader. It agrees with flight/src/update/layout.rs. */
MEMORY {
    LOADER      : ORIGIN = 0x08000000, LENGTH = 16K - 64
    IDENTITY    : ORIGIN = 0x08003FC0, LENGTH = 32
    CONTROL_KEY : ORIGIN = 0x08003FE0, LENGTH = 32
    RECORD_A    : ORIGIN = 0x08004000, LENGTH = 16K
    RECORD_B    : ORIGIN = 0x08008000, LENGTH = 16K
}

/* Every image must leave these eight bytes alone, since the loader on a board never changes. */
_loader_note = 0x2001FFF8;
ASSERT(ORIGIN(NOTE) + LENGTH(NOTE) <= _loader_note, "the loader's note is in use");
