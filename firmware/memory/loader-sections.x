/* The loader, which borrows the firmware's stack. */
ENTRY(load);
SECTIONS {
    .text : {
        LONG(_stack_start);
        KEEP(*(.loader_vectors));
        *(.text .text.* .rodata .rodata.*);
    } > LOADER
    .statics (NOLOAD) : { *(.data .data.* .bss .bss.*); } > RAM
    /DISCARD/ : { *(.ARM.exidx .ARM.exidx.* .ARM.extab.*); }
}
ASSERT(SIZEOF(.statics) == 0, "nothing would set the loader's statics up");
