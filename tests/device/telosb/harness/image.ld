SECTIONS {
  .text 0x4000 : { *(.text*) }
  .data 0x1100 : AT(0x9000) { *(.data.TOS_NODE_ID) *(.data.ActiveMessage*) *(.data.tebed_identity) }
  .bss : { *(.bss*) }
  .vectors 0xFFE0 : AT(0xFFE0) { *(.vectors) }
}
