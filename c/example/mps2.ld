/* QEMU's mps2-an386. QEMU loads the variables straight into RAM, so nothing copies them there. */
MEMORY
{
    CODE (rx) : ORIGIN = 0x00000000, LENGTH = 4M
    RAM (rw) : ORIGIN = 0x21000000, LENGTH = 16M
}
ENTRY(reset)

SECTIONS
{
    .text : { LONG(stack_top) KEEP(*(.vectors)) *(.text*) *(.rodata*) } > CODE
    /* Far more than is needed, so that a test can measure any excess. */
    .stack (NOLOAD) : { stack_bottom = .; . += 256K; stack_top = .; } > RAM
    .data : { *(.data*) } > RAM
    .bss (NOLOAD) : { zeroed_start = .; *(.bss*) *(COMMON) zeroed_end = .; } > RAM
    /DISCARD/ : { *(.ARM.exidx*) *(.ARM.extab*) }
}
