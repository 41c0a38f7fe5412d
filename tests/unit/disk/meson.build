# faults.c stands between the store's threads and the kernel.
disk_rig = declare_dependency(sources: files('faults.c', 'rig.c'), dependencies: lib_layer,
  link_args: ['-Wl,--wrap=pread64,--wrap=pwrite64,--wrap=fdatasync,--wrap=io_uring_queue_init_params'],
  compile_args: '-DDISK_FIXTURES="@0@"'.format(meson.current_source_dir() / 'fixtures'))

unit_tests += [
  ['disk_format', files('test_format.c'), lib_layer],
  ['disk_index', files('test_index.c'), lib_layer],
  ['disk_store', files('test_store.c'), disk_rig],
  ['disk_eviction', files('test_eviction.c'), disk_rig],
  ['disk_damage', files('test_damage.c'), disk_rig],
  ['disk_faults', files('test_faults.c'), disk_rig],
  ['disk_model', files('test_model.c'), disk_rig],
]
