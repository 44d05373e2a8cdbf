# Records spatstat's summary functions in spatstat-summaries.json. Run it in this folder.
suppressMessages({library(spatstat); library(jsonlite)})
set.seed(1)
rings <- list(
  list(x = c(0, 1, 1, 0.5, 0), y = c(0, 0, 0.8, 1.2, 0.8)),
  list(x = c(0.4, 0.4, 0.6, 0.6), y = c(0.4, 0.6, 0.6, 0.4)),
  list(x = c(1.12, 1.6, 1.6, 1.12), y = c(0, 0, 1.2, 1.2)))
windows <- list(rectangle = owin(c(2, 3.5), c(-1, 0)), islands = owin(poly = rings))
r <- seq(0, 0.25, length.out = 51)
fine <- seq(0, 0.1, length.out = 501)
every <- seq(1, 501, by = 10)
cases <- lapply(windows, function(w) {
  X <- runifpoint(200, w)
  X <- ppp(round(X$x, 7), round(X$y, 7), window = w)
  K <- Kest(X, r = r, correction = c("translate", "isotropic"))
  # Asked for beside other corrections on a polygon, "border" bins the distances to the boundary.
  border <- Kest(X, r = r, correction = "border")$border
  list(x = X$x, y = X$y, r = r, translate = K$trans, isotropic = K$iso, border = border[r < 0.2],
       pcf = pcf(X, r = r, correction = "translate")$trans[-1],
       short_r = fine[every], G = Gest(X, r = fine)$km[every],
       F = Fest(X, r = fine, eps = 0.002)$km[every])
})
cases$source <- paste("R spatstat.explore", packageVersion("spatstat.explore"))
write(toJSON(cases, digits = 12, auto_unbox = TRUE), "spatstat-summaries.json")
