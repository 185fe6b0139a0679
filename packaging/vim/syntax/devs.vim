" Colours for devsim's models.
if exists('b:current_syntax')
  finish
endif

syntax keyword devsKeyword and break const continue else emit fn for goto if let not or restart return then while
syntax keyword devsConstant true false inf pi
syntax keyword devsClock now elapsed dwell remaining
syntax match devsType /\v<(int|real|bool|string|type)>/

" These words are not reserved, so they count only where they open a declaration or a rule.
syntax match devsKeyword /\v%((^|[{};])\s*)@80<=<(import|resolution|enum|record|atomic|discrete)>%(\s*%([.!:=,)[]|[-+*/]\=))@!/
syntax match devsKeyword /\v%((^|[{};])\s*)@80<=<(continuous|coupled|input|output|state|unknown|reads)>%(\s*%([.!:=,)[]|[-+*/]\=))@!/
syntax match devsKeyword /\v%((^|[{};])\s*)@80<=<(writes|init|internal|external|confluent|next|step)>%(\s*%([.!:=,)[]|[-+*/]\=))@!/
syntax match devsKeyword /\v%((^|[{};])\s*)@80<=<(equation|phase|after|when|on|component|connect|link)>%(\s*%([.!:=,)[]|[-+*/]\=))@!/
syntax match devsKeyword /\v%((^|[{};])\s*)@80<=<(select)>%(\s*%([.!:=,)[]|[-+*/]\=))@!/
syntax match devsKeyword /\v<ta>\ze\s*\=/
syntax match devsKeyword /\v%(%(<for\s|\[)\s*\k+\s+)@80<=in>/
syntax match devsBuiltin /\v<(abs|min|max|clamp|floor|ceil|round|div|sqrt|exp|log|log10|sin|cos|tan|asin)\ze\(/
syntax match devsBuiltin /\v<(acos|atan|atan2|tanh|real|len|push|push_front|pop|pop_front|insert|remove)\ze\(/
syntax match devsBuiltin /\v<(clear|fill|sum|contains|uniform|exponential|normal|lognormal|erlang|gamma)\ze\(/
syntax match devsBuiltin /\v<(weibull|triangular|poisson|bernoulli|randint|choice|str|print|assert|stop)\ze\(/
syntax match devsBuiltin /\v<(imminent)\ze\(/

syntax match devsOperator /->\|!=\@!\|[?']/
syntax match devsNumber /\v<\d[0-9_]*%(\.\d[0-9_]*)?%([eE][-+]?\d+)?>/
syntax match devsEscape /\\./ contained
syntax region devsString start=/"/ end=/"\|$/ contains=devsEscape
syntax match devsComment /\/\/.*\|\%^#!.*/ contains=@Spell
syntax region devsComment start=/\/\*/ end=/\*\// contains=@Spell
syntax sync ccomment devsComment

highlight default link devsKeyword Keyword
highlight default link devsConstant Constant
highlight default link devsClock Identifier
highlight default link devsType Type
highlight default link devsBuiltin Function
highlight default link devsOperator Operator
highlight default link devsNumber Number
highlight default link devsEscape SpecialChar
highlight default link devsString String
highlight default link devsComment Comment

let b:current_syntax = 'devs'
