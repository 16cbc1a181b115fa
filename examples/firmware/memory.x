/* QEMU's MPS2 boards, with flash cut into partitions for the code, the image and the queries. */
MEMORY
{
  FLASH   : ORIGIN = 0x00000000, LENGTH = 256K
  IMAGE   : ORIGIN = 0x00040000, LENGTH = 768K
  QUERIES : ORIGIN = 0x00100000, LENGTH = 3M
  RAM     : ORIGIN = 0x20000000, LENGTH = 8K
}

image_start = ORIGIN(IMAGE);
image_end = ORIGIN(IMAGE) + LENGTH(IMAGE);
queries_start = ORIGIN(QUERIES);
queries_end = ORIGIN(QUERIES) + LENGTH(QUERIES);
