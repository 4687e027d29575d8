"""PolarityTrust: trust and distrust spread from the sources over the opinion graph.

`reference` solves the equations of docs/method.md from cold. `solver` keeps the same answer up to
date at a cost that follows what changed, and the other modules are its steps. They use these words:

net, mass   The sum of the trust and the distrust that reach a user, with and without signs.
residual    What has reached a user and has not been passed on yet.
limit       The residual that a user may keep. The solver stops once everyone is within theirs.
push        A visit to one user, which passes their residual along their opinions.
sweep       A Gauss-Seidel pass over all users, which is quicker than pushes when most have work.
gate        The ramp of polarity, from 0 to −τ, over which a user's negative opinions fade out.
            A user's *opening* is how far their polarity is above −τ.
precision   One over the relative error that a user may have. The gate magnifies errors, so the
            *sensitive* users there require more precision than others.
bias        The error that everyone shares when the residuals left behind have one sign.
read-out    Turning net and mass into confidence and trust.
"""
