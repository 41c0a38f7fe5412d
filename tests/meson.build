subdir('unit')
foreach folder : ['bench', 'fuzz']
  if import('fs').exists(folder / 'meson.build')
    subdir(folder)
  endif
endforeach
