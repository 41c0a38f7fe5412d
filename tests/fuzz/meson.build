fuzz_targets = {
  'config': control_layer,
  'disk': lib_layer,
  'frame': dataplane_layer,
  'listing': lib_layer,
  'manifest': lib_layer,
  'name': lib_layer,
  'peer': lib_layer,
  'router': lib_layer,
  'scheme': lib_layer,
  'socket': control_layer,
  'trace': lib_layer,
}

# `run` sets up the build that links them. Any other only compiles them, so that they cannot rot.
is_fuzzing = '-fsanitize=fuzzer-no-link' in get_option('c_args')
foreach name, layer : fuzz_targets
  if is_fuzzing
    executable('fuzz_' + name, name + '.c', dependencies: layer, link_args: '-fsanitize=fuzzer')
  else
    static_library('fuzz_' + name, name + '.c', dependencies: layer)
  endif
endforeach
