# Built here to keep it compiling; tests/system/test_files.py builds and runs it as a user would.
executable('client_example', 'example.c', link_with: libwayside,
  include_directories: include_directories('../../../lib/client'))
