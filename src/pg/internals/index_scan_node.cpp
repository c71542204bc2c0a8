#include "pg/internals/index_scan_node.h"

#include "pg/compat.h"

namespace omega::pg::internals {

IndexScanDesc begun_descriptor(ScanState* scan) {
    if (IsA(scan, IndexScanState)) {
        IndexScanState* const node = castNode(IndexScanState, scan);
        Assert(node->iss_NumRuntimeKeys == 0 || node->iss_RuntimeKeysReady);
        if (node->iss_ScanDesc == nullptr) {
            node->iss_ScanDesc = compat::begin_scan_of(node);
            index_rescan(node->iss_ScanDesc, node->iss_ScanKeys, node->iss_NumScanKeys,
                         node->iss_OrderByKeys, node->iss_NumOrderByKeys);
        }
        return node->iss_ScanDesc;
    }
    IndexOnlyScanState* const node = castNode(IndexOnlyScanState, scan);
    Assert(node->ioss_NumRuntimeKeys == 0 || node->ioss_RuntimeKeysReady);
    if (node->ioss_ScanDesc == nullptr) {
        node->ioss_ScanDesc = compat::begin_scan_of(node);
        node->ioss_ScanDesc->xs_want_itup = true;
        node->ioss_VMBuffer = InvalidBuffer;
        index_rescan(node->ioss_ScanDesc, node->ioss_ScanKeys, node->ioss_NumScanKeys, nullptr, 0);
    }
    return node->ioss_ScanDesc;
}

// The plan itself may be cached, and so must not change.
void show_recheck_as_condition(IndexOnlyScanState* scan) {
    IndexOnlyScan* const shown = makeNode(IndexOnlyScan);
    *shown = *castNode(IndexOnlyScan, scan->ss.ps.plan);
    shown->indexqual = shown->recheckqual;
    scan->ss.ps.plan = &shown->scan.plan;
}

}  // namespace omega::pg::internals
