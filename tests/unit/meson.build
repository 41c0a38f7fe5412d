cmocka = dependency('cmocka', required: get_option('tests'))
if not cmocka.found()
  subdir_done()
endif

# Each sub-folder adds [name, sources, layer] for each of its test programs.
unit_tests = []
foreach folder : run_command(find_folders, meson.current_source_dir(), check: true).stdout().split()
  subdir(folder)
endforeach

foreach unit : unit_tests
  test(unit[0], executable('test_' + unit[0], unit[1], dependencies: [unit[2], cmocka]),
    suite: 'unit', timeout: 300)
endforeach
