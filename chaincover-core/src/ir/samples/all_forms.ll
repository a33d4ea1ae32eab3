; One of each form that the parser reads.
%pair = type { i8, %"inner<T>" }
%"inner<T>" = type <{ [3 x i16], <2 x float> }>

@text = private unnamed_addr constant [4 x i8] c"a\\\00\FF", align 1
@table = internal thread_local(localdynamic) global { ptr, i64, float } { ptr getelementptr inbounds (i8, ptr @text, i64 1), i64 sub (i64 ptrtoint (ptr @text to i64), i64 -1), float 0x7FF8000000000000 }, align 8, !dbg !5
@other = unnamed_addr alias i32 (i32), ptr @count
@outside = external global i32

define internal noundef range(i32 0, 9) i32 @count(i32 noundef %0) #0 !dbg !1 {
  %2 = alloca %pair, align 4
  %unread = alloca [8 x i8], align 8
  store i32 %0, ptr %unread, align 8
  call void @llvm.dbg.declare(metadata ptr %2, metadata !1, metadata !DIExpression())
    #dbg_declare(ptr %2, !1, !DIExpression(), !2)
  br label %"the loop"

"the loop":                                       ; preds = %1, %next
  %n = phi i32 [ 0, %1 ], [ %more, %next ]
  %more = add nuw nsw i32 %n, 1, !dbg !2
  %field = getelementptr inbounds nuw %pair, ptr %2, i64 0, i32 1
  %old = atomicrmw volatile umax ptr %field, i32 %more seq_cst, align 4
  %both = cmpxchg weak ptr %field, i32 %old, i32 0 acquire monotonic, align 4
  %same = extractvalue { i32, i1 } %both, 1
  %lanes = shufflevector <2 x i32> splat (i32 3), <2 x i32> poison, <2 x i32> <i32 1, i32 0>
  %less = fcmp fast olt double 1.5e+00, 0x3FF0000000000000
  %picked = select i1 %less, i32 %n, i32 -7
  switch i32 %picked, label %next [
    i32 -1, label %done
    i32 4, label %done
  ], !dbg !2

next:
  tail call void asm sideeffect "", "r,~{memory}"(ptr %2)
  call void @llvm.experimental.noalias.scope.decl(metadata !4)
  %printed = invoke i32 (ptr, ...) @print(ptr byval(%pair) align 8 dereferenceable(16) %2, i1 zeroext true)
          to label %"the loop" unwind label %done

done:
  %value = load atomic i32, ptr %field unordered, align 4
  %wide = sext i32 %value to i128
  ret i32 %more
}

!1 = distinct !DISubprogram(name: "count", file: !3, templateParams: !4)
!2 = !DILocation(line: 7, column: 9, scope: !1)
!3 = !DIFile(filename: "src/lib.rs", directory: "/home")
!4 = !{!6}
!5 = !DIGlobalVariableExpression(var: !6, expr: !DIExpression())
!6 = !DITemplateTypeParameter(name: "T", type: !7)
!7 = !DICompositeType(tag: DW_TAG_structure_type, name: "Option", size: 16, elements: !8)
!8 = !{!9}
!9 = !DICompositeType(tag: DW_TAG_variant_part, elements: !10, discriminator: !11)
!10 = !{!11, !12}
!11 = !DIDerivedType(tag: DW_TAG_member, name: "Some", baseType: !13, size: 8, offset: 8)
!12 = !DIDerivedType(tag: DW_TAG_member, name: "None", baseType: !13, size: 8, extraData: i8 2)
!13 = !DIBasicType(name: "u8", size: 8, encoding: DW_ATE_unsigned)
