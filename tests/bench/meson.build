subdir('datagrams')
subdir('disk')
subdir('load')
subdir('policy')
