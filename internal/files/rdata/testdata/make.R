# Writes the files that the tests decode. Run it in this folder: Rscript make.R
latin <- "Erd\xe9lyi"
Encoding(latin) <- "latin1"
code <- compiler::cmpfun(function(x, ...) {
  square <- function(y) y^2
  for (i in seq_along(x)) if (x[i] > 0) x[i] <- square(x[i]) + square(x[i])
  x
})
box <- new.env()
box$self <- box
passed <- list(code, box, sum, `if`, y ~ x + z, 2i, as.raw(1:3), expression(a + b),
               asNamespace("stats"), globalenv(), new("externalptr"), quote(name))
Plot <- setClass("Plot", representation(area = "numeric"))
values <- list(
  real = c(0.25, NA, -1e300), integer = c(7L, NA), logical = c(TRUE, FALSE, NA),
  text = c("oak", NA, "", "NA", "ip\u00ea \u2265 5", latin),
  factor = factor(c("wet", NA, "dry")),
  sequence = 5:2, long = 3e9:(3e9 + 2), deferred = as.character(c(10L, NA, 12L)),
  wrapped = .Internal(wrap_meta(c(a = 1.5, b = 2.5), 1L, 1L)), sorted = sort(c(3, 1, 2)),
  matrix = matrix(1:6, 2, dimnames = list(NULL, c("a", "b", "c"))),
  nothing = NULL, s4 = Plot(area = 2.5))
for (version in 2:3) for (compress in c("none", "gzip", "bzip2", "xz"))
  save(passed, values, file = sprintf("v%d-%s.RData", version, compress), version = version,
       compress = if (compress == "none") FALSE else compress, compression_level = 1)
saveRDS(values, "values.rds")
save(latin, file = "ascii.RData", ascii = TRUE)
