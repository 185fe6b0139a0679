autocmd BufNewFile,BufRead *.devs setlocal filetype=devs
