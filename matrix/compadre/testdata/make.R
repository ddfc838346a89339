# Writes six invented models in both layouts. Run it in this folder: Rscript make.R
m <- function(...) matrix(c(...), 2, byrow = TRUE)
U <- m(0, 0, 0.5, 0.5); F <- m(0, 1, 0, 0); zero <- m(0, 0, 0, 0)
model <- function(A, U, F, C = zero) list(matA = A, matU = U, matF = F, matC = C)
mat <- list(
  model(U + F, U, F),
  model(m(0, NA, 0.5, 0.8), U, F),                                     # a missing cell
  model(m(0.1, 2, 0.3, 0.9), matrix(NA, 2, 2), zero),                  # a missing split
  model(m(0, 3, 0.5, 0.5), U, F),                                      # parts that do not add up
  model(m(0, 2, 0.333333, 0.7), m(0, 0, 1/3, 0.5), 2 * F, m(0, 0, 0, 0.2)),  # A rounded
  model(matrix(1:6, 2), U, F))                                         # not square
stages <- function(...) data.frame(MatrixClassOrganized = c("prop", "active"),
                                   MatrixClassAuthor = c(...), MatrixClassNumber = 1:2)
matrixClass <- list(stages("seed", "tree \u2265 5 cm"), stages("a", "b"), stages("adult", "adult"),
                    stages(NA, "big"), stages("seed", "ramet"), stages("a", "b"))
metadata <- data.frame(
  SpeciesAccepted = paste("Exemplum", c("primum", "lacunosum", "indivisum", "discors", "repens", "obliquum")),
  OrganismType = factor(c("Tree", "Tree", "Palm", "Shrub", "Palm", NA)),
  ProjectionInterval = c("5", "1", NA, "2; 1", "1 year", "1"),
  YearPublication = as.character(2001:2006), Lat = c(1/3, NA, 2:5))
version <- list(Database = "COMPADRE", Version = "0.1")

compadre <- list(metadata = cbind(MatrixID = 101:106, metadata), matrixClass = matrixClass,
                 mat = mat, version = version)
save(compadre, file = "list.RData", compress = FALSE)
copy <- compadre
save(compadre, copy, file = "two.RData")
save(U, file = "other.RData")

Mat <- setClass("CompadreMat", representation(matA = "matrix", matU = "matrix", matF = "matrix",
                                              matC = "matrix", matrixClass = "data.frame"))
DB <- setClass("CompadreDB", representation(data = "data.frame", version = "list"))
metadata$mat <- Map(function(m, s) do.call(Mat, c(m, list(matrixClass = s))), mat, matrixClass)
version$Database <- "COMADRE"
comadre <- DB(data = metadata, version = version)
save(comadre, file = "s4.RData", version = 2)
