/* The budget, not the chip, which has another 64 KiB of RAM. FLASH is slot A: see with-loader.x. */
MEMORY {
    FLASH : ORIGIN = 0x08020000, LENGTH = 384K
    STACK : ORIGIN = 0x20000000, LENGTH = 128K - 16640
    RAM   : ORIGIN = 0x20000000 + 128K - 16640, LENGTH = 16640 - 16
    NOTE  : ORIGIN = 0x20000000 + 128K - 16, LENGTH = 8
}
