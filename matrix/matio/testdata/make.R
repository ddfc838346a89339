# Writes one invented model as R writes and prints it. Run it in this folder: Rscript make.R
U <- matrix(c(0, 0, 0, 0.5, 0.25, 0, 0, 0.3, 0.9), 3, byrow = TRUE)
F <- matrix(c(0, 0.125, 1250.5, rep(0, 6)), 3, byrow = TRUE)
bare <- U + F
named <- function(names) structure(bare, dimnames = list(names, names))
A <- named(c("seed", "small tree", "class 3"))
out <- function(name, ...) writeLines(c(...), paste0("r-", name, ".txt"))
forms <- function(x) {
  shown <- function(call) c(capture.output(call), "=====")
  wide <- options(width = 22)
  wrapped <- shown(print(x))
  options(wide)
  c(shown(print(x)), wrapped, shown(print(as.data.frame(x))), shown(print(list(model = x))),
    shown(write.table(x)), shown(write.table(x, sep = "\t", quote = FALSE)), shown(write.table(x, dec = ",")),
    shown(write.table(x, col.names = NA, sep = "\t")), shown(write.table(x, row.names = FALSE)),
    shown(write.table(x, col.names = FALSE)), shown(write.csv(x)), shown(write.csv2(x)),
    shown(write.csv(x, row.names = FALSE)), shown(print(list(matA = x, matU = U, matF = F))))
}
out("bare", forms(bare))
out("named", forms(A))
out("numbered", forms(named(1:3)))
model <- list(matA = A, matU = U, matF = F)
years <- list(wet = bare, dry = replace(bare, 4, NA))
save(model, years, file = "matrices.RData")

# Other objects that hold one matrix, and the forms that are refused.
library(Matrix)
U <- matrix(c(0, 0.5, 0, 0.8), 2)
F <- matrix(c(0, 0, 2, 0), 2)
A <- U + F
objects <- list(
  compressed = Matrix(A, sparse = TRUE), triplets = as(Matrix(A, sparse = TRUE), "TsparseMatrix"),
  rows = as(Matrix(A, sparse = TRUE), "RsparseMatrix"), dense = Matrix(A, sparse = FALSE),
  split = list(U = Matrix(U, sparse = TRUE), F = Matrix(F, sparse = TRUE)),
  pairs = list(list(T = U, F = F), list(T = U, F = F)),
  parallel = list(A = list(wet = A, dry = A), U = list(wet = U, dry = U), F = list(wet = F, dry = F)),
  layers = array(c(A, A), c(2, 2, 2), list(NULL, NULL, c("2001", "2002"))),
  symmetric = Matrix(c(1, 2, 2, 0), 2, 2, sparse = TRUE), diagonal = Diagonal(2, c(3, 4)), unit = Diagonal(2))
saveRDS(objects, "objects.rds")
dput(objects, "objects.txt")
saveRDS(A, "ascii.rds", ascii = TRUE, compress = FALSE)
writeBin(serialize(A, NULL, xdr = FALSE), "native.rds")
