/* XDMF, which tells ParaView where the mesh and the fields lie in one of our files. */
#ifndef OEDUU_REPORT_XDMF_H
#define OEDUU_REPORT_XDMF_H

#include "store/store.h"

#include <stdio.h>

#define XDMF_KINDS "permeability or flow or plume or posterior"

/* `path` is where the XDMF will lie. Without `as_series` there is one grid, which meshio reads too: it points
 * to the fields that are whole datasets, and holds a copy of the first sample's, or the last snapshot's.
 * With it, each sample or snapshot is a time step that points to its row. `fields` gets their names. */
MUST_CHECK Status xdmf_write(Scope *scope, const StoreFile *file, const char *path, bool as_series,
                             FILE *xdmf, Names *fields);

#endif
