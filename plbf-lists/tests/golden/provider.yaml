payload:
  - '+.a.example'
  - '.b.example'
  - '*.c.example'
  - d.example # a note
  - 'x.*.e.example'
