/*
 * QEMU's MPS2 boards. The chip's flash has two slots for an image, and two small ones for a patch.
 * External memory has room for an image that confirms each of those. The queries stand in for a
 * network.
 */
MEMORY
{
  FLASH        : ORIGIN = 0x00000000, LENGTH = 224K
  PATCH_0      : ORIGIN = 0x00038000, LENGTH = 16K
  PATCH_1      : ORIGIN = 0x0003c000, LENGTH = 16K
  IMAGE_0      : ORIGIN = 0x00040000, LENGTH = 384K
  IMAGE_1      : ORIGIN = 0x000a0000, LENGTH = 384K
  QUERIES      : ORIGIN = 0x00100000, LENGTH = 3M
  RAM          : ORIGIN = 0x20000000, LENGTH = 8K
  CONFIRMING_0 : ORIGIN = 0x21000000, LENGTH = 4M
  CONFIRMING_1 : ORIGIN = 0x21400000, LENGTH = 4M
}

patch_0_start = ORIGIN(PATCH_0);
patch_0_end = ORIGIN(PATCH_0) + LENGTH(PATCH_0);
patch_1_start = ORIGIN(PATCH_1);
patch_1_end = ORIGIN(PATCH_1) + LENGTH(PATCH_1);
image_0_start = ORIGIN(IMAGE_0);
image_0_end = ORIGIN(IMAGE_0) + LENGTH(IMAGE_0);
image_1_start = ORIGIN(IMAGE_1);
image_1_end = ORIGIN(IMAGE_1) + LENGTH(IMAGE_1);
confirming_0_start = ORIGIN(CONFIRMING_0);
confirming_0_end = ORIGIN(CONFIRMING_0) + LENGTH(CONFIRMING_0);
confirming_1_start = ORIGIN(CONFIRMING_1);
confirming_1_end = ORIGIN(CONFIRMING_1) + LENGTH(CONFIRMING_1);
queries_start = ORIGIN(QUERIES);
queries_end = ORIGIN(QUERIES) + LENGTH(QUERIES);
