# Writes spatstat-pool.json: spatstat's pooled K of three patterns in the unit square.
library(spatstat)
set.seed(1)
patterns <- lapply(c(15, 40, 25), function(n) runifpoint(n))
r <- seq(0, 0.2, by = 0.025)
pooled <- do.call(pool, lapply(patterns, function(x)
  Kest(x, r = r, correction = c("translate", "isotropic", "border"), ratio = TRUE)))
numbers <- function(v) paste0("[", paste(sprintf("%.17g", v), collapse = ","), "]")
xy <- sapply(patterns, function(x) paste0("[", numbers(x$x), ",", numbers(x$y), "]"))
cat('{"xy":[', paste(xy, collapse = ","), '],"r":', numbers(r), ',"translate":',
    numbers(pooled$pooltrans), ',"isotropic":', numbers(pooled$pooliso), ',"border":',
    numbers(pooled$poolborder), "}\n", sep = "", file = "spatstat-pool.json")
