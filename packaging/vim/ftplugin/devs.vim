" Comments and :make for devsim's models.
if exists('b:did_ftplugin')
  finish
endif
let b:did_ftplugin = 1
let b:undo_ftplugin = 'setlocal comments< commentstring< makeprg< errorformat< suffixesadd<'

setlocal comments=s1:/*,mb:*,ex:*/,:// commentstring=//\ %s suffixesadd=.devs
let &l:makeprg = 'devsim check %:S'
let &l:errorformat = '%f:%l:%c: %trror: %m,%f:%l:%c: %tarning: %m'
