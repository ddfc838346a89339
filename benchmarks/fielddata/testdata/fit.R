# Times one job on the table in a file, and prints its best nanoseconds and an answer.
# Neither R's start nor the reading of the table counts.
arguments <- commandArgs(TRUE)
d <- read.csv(arguments[2])
if (arguments[1] != "bootstrap") suppressMessages(library(lme4))

lambda <- function(d, z) {
  line <- function(m) coef(m)[[1]] + coef(m)[[2]] * z
  growth <- lm(log_size_next ~ log_size, d)
  survival <- glm(survival ~ log_size, binomial, d)
  flowering <- glm(repro ~ log_size, binomial, d)
  flowers <- glm(flower_n ~ log_size, poisson, d)
  recruits <- d$log_size_next[is.na(d$log_size)]
  P <- outer(z, line(growth), dnorm, sigma(growth))
  P <- sweep(P, 2, plogis(line(survival)) / colSums(P), "*")
  size <- dnorm(z, mean(recruits), sd(recruits))
  F <- outer(size / sum(size), plogis(line(flowering)) * exp(line(flowers)) * length(recruits) / sum(d$flower_n, na.rm = TRUE))
  Re(eigen(P + F, only.values = TRUE)$values[1])
}

job <- switch(arguments[1],
  growth = function() logLik(lmer(z_next ~ log(ht) + (1 | plot_id) + (1 | year), d)),
  survival = function() logLik(glmer(alive ~ log(ht) + (1 | plot_id) + (1 | year), d, binomial)),
  bootstrap = function() {
    seen <- range(d$log_size, d$log_size_next, na.rm = TRUE)
    z <- seen[1] - diff(seen) / 10 + (1:100 - 0.5) * 1.2 * diff(seen) / 100
    median(replicate(1000, lambda(d[sample(nrow(d), replace = TRUE), ], z)))
  })
best <- Inf
for (pass in seq_len(if (arguments[1] == "growth") 5 else 2)) best <- min(best, system.time(answer <- job())[["elapsed"]])
cat(sprintf("%.0f %.10g\n", 1e9 * best, answer))
