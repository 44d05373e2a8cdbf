# Writes spatstat-cross.json: Kcross, pcfcross and Gcross of the patterns in
# spatstat-summaries.json, whose every third point is of type A. Run it in this folder.
suppressMessages({library(spatstat); library(jsonlite)})
rings <- list(
  list(x = c(0, 1, 1, 0.5, 0), y = c(0, 0, 0.8, 1.2, 0.8)),
  list(x = c(0.4, 0.4, 0.6, 0.6), y = c(0.4, 0.6, 0.6, 0.4)),
  list(x = c(1.12, 1.6, 1.6, 1.12), y = c(0, 0, 1.2, 1.2)))
windows <- list(rectangle = owin(c(2, 3.5), c(-1, 0)), islands = owin(poly = rings))
points <- fromJSON("spatstat-summaries.json")
r <- seq(0, 0.18, length.out = 90001)  # the border estimate bins its centres, so bins must be fine
every <- seq(1, 90001, by = 5000)
cases <- sapply(names(windows), simplify = FALSE, function(name) {
  own <- points[[name]]
  X <- ppp(own$x, own$y, window = windows[[name]],
           marks = factor(ifelse(seq_along(own$x) %% 3 == 1, "A", "B")))
  K <- function(correction) Kcross(X, "A", "B", r = r, correction = correction)[[3]][every]
  list(r = r[every], translate = K("translate"), isotropic = K("isotropic"), border = K("border"),
       pcf = pcfcross(X, "A", "B", r = r[every], correction = "translate")$trans[-1],
       G = Gcross(X, "A", "B", r = r)$km[every])
})
cases$source <- paste("R spatstat.explore", packageVersion("spatstat.explore"))
write(toJSON(cases, digits = 12, auto_unbox = TRUE), "spatstat-cross.json")
