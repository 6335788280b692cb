/* The budget, not the chip, which has up to 1 MiB of flash and another 64 KiB of RAM. */
MEMORY {
    FLASH : ORIGIN = 0x08000000, LENGTH = 384K
    STACK : ORIGIN = 0x20000000, LENGTH = 128K - 9472
    RAM   : ORIGIN = 0x20000000 + 128K - 9472, LENGTH = 9472 - 8
    NOTE  : ORIGIN = 0x20000000 + 128K - 8, LENGTH = 8
}
