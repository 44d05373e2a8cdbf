# Writes the R files of this folder. Run it here: Rscript record.R
library(spatstat.geom)
ring <- function(low, high, hole = FALSE) {
  turn <- if (hole) rev else identity
  list(x = turn(c(low, high, high, low)), y = turn(c(low, low, high, high)))
}
box <- owin(c(0, 10), c(0, 5))
typed <- ppp(1:3, c(1.5, 2.5, 3.5), window = box, marks = factor(c("T", "B", "T")))
island <- ppp(5, 5, window = owin(poly = list(ring(4, 6), ring(2, 8, TRUE), ring(0, 10))))
pixels <- matrix(c(TRUE, FALSE, TRUE, TRUE, TRUE, FALSE), nrow = 2)
masked <- ppp(0.5, 0.5, window = owin(c(0, 3), c(0, 2), mask = pixels))
empty <- ppp(numeric(), numeric(), window = box)
cells <- setNames(solist(typed, island, masked, empty), c("007", "Zo\u00eb", "mask", "empty"))
twins <- list(a = typed, a = island)
study <- hyperframe(before = list(typed, empty), after = list(island, typed),
                    subject = c("p", "q"), arm = factor(c("drug", NA)))
frame <- data.frame(n = c(1L, NA), site = factor(c("EU", NA)), row.names = c("007", "b"))
saveRDS(typed, "ppp.rds", compress = "xz")
save(cells, twins, study, frame, ring, file = "several.rda", compress = "bzip2")
save(cells, file = "one.rda", version = 2)

at <- c("2024-01-01 08:30:00", NA)
saveRDS(data.frame(
  tokyo = as.POSIXct(at, tz = "Asia/Tokyo"), utc = .POSIXct(c(1704097800, NA)),
  day = structure(c(19723L, NA), class = "Date"), down = 2:1, big = 3000000001:3000000000,
  named = as.character(c(7L, NA)), wait = as.difftime(c(3, 4), units = "days")
), "vectors.rds")
