# Functions whose results depend on how an assembler reads its text. driver.c calls them.
	.set N, 3
	.set M, 4
	.set n, 7
	.set rbx, 6
	.text
	.globl f0, f1, f2, f3, f4, f5, f6, helper, shared
f0:	testl %edi, %edi
	je 0f
	jmp 10f
8:	movl $8, %eax
	ret
10:	movl $10, %eax
	ret
0:	movl $1, %eax
	ret
f1:	movl $100%N, %eax
	ret
f2:	jmp helper@PLT
helper:	movl $1, %eax
	ret
f3:	leaq .Ltext(%rip), %rax
	movzbl 2(%rax), %eax
	leaq .Lpair(%rip), %rdx
	addl 4(%rdx), %eax
	ret
f4:	movq shared@GOTPCREL(%rip), %rax
	movl $5, (%rax)
	movl .Lshared(%rip), %eax
	ret
f5:	movabsq $K, %rax
	ret
	.section .text.f6,"axG",@progbits,f6,comdat,unique,1
f6:	movl $1, %eax
	.section .text.f6,"axG",@progbits,f6,comdat,unique,2
.Lodd:	addl $20, %eax
	.section .text.f6,"axG",@progbits,f6,comdat,unique,1
	addl $300, %eax
	jmp .Lpart
	.section .text.f6,"axG",@progbits,f6,comdat,unique,2
	ret
	.section .text.part,"ax",@progbits
.Lpart:	addl $4000, %eax
	.section .text.part,"ax",@progbits
	addl $50000, %eax
	ret
	.section .rodata
.Ltext:	.string "d\0b"
	.section .rodata
.Lpair:	.long 11, 12
	.section .rodata.str1.1,"aMS",@progbits,1
	.string "xd", "ab"
	.section .rodata.cst4,"aM",@progbits,4
	.long 11, 13
	.data
shared:
.Lshared:
	.long 1
	.set K, 5
	.section .note.GNU-stack,"",@progbits
